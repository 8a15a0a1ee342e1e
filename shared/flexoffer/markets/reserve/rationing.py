"""Cut a fleet's response down until it keeps the grid's limits, in the call and in its rebound."""

from collections.abc import Sequence

import numpy as np

from flexoffer.directions import SIGNS
from flexoffer.fields import Floats, Ints
from flexoffer.markets.reserve.limits import Flags, rationed
from flexoffer.markets.reserve.moves import Moves
from flexoffer.markets.reserve.response import Response

_TOLERANCE_KWH = 1e-9
_SIGNS = np.array(SIGNS)[:, None, None]


def within_limits(free: Response, spare_kwh: Floats, members: Sequence[Flags]) -> Response:
    """The response if it fits. Otherwise the best one within shares that follow what it did.

    `members` has those of the stores, and then those of each source of moves.
    """
    call = free.call
    if not free.sustained_kwh:
        return free
    window = slice(call.first, call.back)
    spare, picks = spare_kwh[..., window].copy(), free.picks()
    stored = free.stores.change_kwh(free.store_steps()[:, window], window)
    net = members[0] @ stored
    for moves, picked, own in zip(free.moves, picks, members[1:], strict=True):
        net += own[:, moves.owners[picked]] @ moves.change_kwh[picked]
    if (np.stack([net, -net], axis=1) <= spare + _TOLERANCE_KWH).all():
        return free
    # While the fleet delivers, a limit on all of it cannot be broken the other way.
    whole = np.hstack(members).all(axis=1)
    spare[whole, SIGNS.index(-free.sign), : call.end - call.first] = np.inf
    sources = zip(free.moves, picks, members[1:], strict=True)
    kept = [_fitted(moves, picked, own, free, spare) for moves, picked, own in sources]
    stores = rationed(free.stores, members[0], spare, window, np.maximum(_SIGNS * stored, 0))
    return Response(stores, kept, call, free.sign, free.margin)


def _fitted(moves: Moves, picked: Ints, members: Flags, free: Response, spare: Floats) -> Moves:
    """Each offer that moved gets the most similar move that still fits, and `spare` shrinks."""
    kept = []
    delivered = free.sign * moves.change_kwh[:, : free.call.end - free.call.first]
    for move in picked.tolist():
        owner = moves.owners[move]
        own = np.arange(*np.searchsorted(moves.owners, [owner, owner + 1]))
        used = np.maximum(_SIGNS * moves.change_kwh[own], 0).swapaxes(0, 1)
        rows = members[:, owner]
        fits = (used <= spare[rows].min(axis=0) + _TOLERANCE_KWH).all(axis=(1, 2))
        if fits.any():
            distance = np.abs(delivered[own] - delivered[move]).sum(axis=1)
            best = np.where(fits, distance, np.inf).argmin()
            spare[rows] = np.maximum(spare[rows] - used[best], 0)
            kept.append(own[best])
    return moves.take(np.array(kept, np.int64))
