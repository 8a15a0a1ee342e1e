"""What calls leave unused, because devices differ from their offers."""

from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from flexoffer.aggregation.lineup import Lineup
from flexoffer.fields import Floats
from flexoffer.markets.reserve.product import Call, Product
from flexoffer.markets.reserve.stores import Stores, padded


class Dependable(NamedTuple):
    """The part of each store's room that a call may use."""

    stores: Stores
    settled: NDArray[np.bool_]
    """By offer and slice: whether the slice can take a store that has strayed back to its plan."""
    spare_slices: int
    """At a rebound's end, for the agents' corrections."""

    @classmethod
    def of(cls, lineup: Lineup, stores: Stores, product: Product) -> Self:
        errors = NormalDist().inv_cdf(1 - product.risk) * _drift_errors(lineup, stores)
        # Nothing corrects a store while it delivers, so a whole call's errors add up.
        built_up = np.cumsum(errors**2, axis=1)
        built_up[:, product.blocks :] -= built_up[:, : -product.blocks].copy()
        in_a_call = np.sqrt(np.maximum(built_up, 0))
        fall, too_high = _corrected(stores.fall, stores.retention, errors)
        rise, too_low = _corrected(stores.rise, stores.retention, errors)
        room = {
            "fall": fall,
            "rise": rise,
            "below": stores.below - np.maximum(too_low, in_a_call),
            "above": stores.above - np.maximum(too_high, in_a_call),
            "mean_slack": stores.mean_slack,
        }
        kept = {name: (1 - product.margin) * np.maximum(own, 0) for name, own in room.items()}
        return cls(stores._replace(**kept), fall >= 0, int(product.margin > 0))

    def for_call(self, call: Call) -> Stores:
        """A store is back in the last slice that can also correct it, if it has strayed."""
        stores, back = self.stores, max(call.back - self.spare_slices, call.end)
        if back == call.back and self.settled[:, back - 1].all():
            return stores
        away = np.zeros_like(self.settled)
        later = self.settled[:, call.first + 1 : back][:, ::-1]
        away[:, call.first : back - 1] = np.logical_or.accumulate(later, axis=1)[:, ::-1]
        away[~stores.returns] = True
        return stores._replace(below=stores.below * away, above=stores.above * away)


def _drift_errors(lineup: Lineup, stores: Stores) -> Floats:
    """In the stores' own unit."""
    states = [offer.state for offer in lineup.offers]
    if all(state is None or state.drift_error is None for state in states):
        return np.zeros_like(stores.rise)
    own = (0.0 if not s or s.drift_error is None else s.drift_error / s.gain for s in states)
    return padded(lineup.lay(own) / lineup.cop, stores.rise.shape[1]) / stores.charging


def _corrected(room: Floats, retention: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Each slice first undoes earlier errors. The room that this leaves, and the error after it."""
    left, strayed, error = room.copy(), np.empty_like(room), np.zeros(len(room))
    for t in range(room.shape[1]):
        left[:, t] -= retention[:, t] * error
        error = strayed[:, t] = np.hypot(np.minimum(left[:, t], 0), errors[:, t])
    return left, strayed
