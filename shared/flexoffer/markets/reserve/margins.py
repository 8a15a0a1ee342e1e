"""Safety margins: the part of each store's corridor that is kept back for errors in its model."""

from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from flexoffer.fields import Floats
from flexoffer.markets.reserve.product import Call, Product
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.corridor import Corridor


class UsableCorridor(NamedTuple):
    """The part of each store's corridor that a call may use."""

    stores: Corridor
    settled: NDArray[np.bool_]
    """By offer and slice: whether the slice can take a store that has strayed back to its plan."""
    spare_slices: int
    """At a rebound's end, for the agents' corrections."""

    @classmethod
    def of(cls, aligned: AlignedOffers, stores: Corridor, product: Product) -> Self:
        errors = NormalDist().inv_cdf(1 - product.risk) * _drift_errors(aligned, stores)
        # Nothing corrects a store while it delivers, so a whole call's errors add up.
        built_up = np.cumsum(errors**2, axis=1)
        built_up[:, product.blocks :] -= built_up[:, : -product.blocks].copy()
        in_a_call = np.sqrt(np.maximum(built_up, 0))
        fall, too_high = _corrected(stores.fall, stores.retention, errors)
        rise, too_low = _corrected(stores.rise, stores.retention, errors)
        available = {
            "fall": fall,
            "rise": rise,
            "below": stores.below - np.maximum(too_low, in_a_call),
            "above": stores.above - np.maximum(too_high, in_a_call),
            "mean_slack": stores.mean_slack,
        }
        kept = {name: (1 - product.margin) * np.maximum(own, 0) for name, own in available.items()}
        return cls(stores._replace(**kept), fall >= 0, int(product.margin > 0))

    def for_call(self, call: Call) -> Corridor:
        """The corridor for one call: a store is back by the last slice that can correct it."""
        stores, back = self.stores, max(call.back - self.spare_slices, call.end)
        if back == call.back and self.settled[:, back - 1].all():
            return stores
        away = np.zeros_like(self.settled)
        later = self.settled[:, call.first + 1 : back][:, ::-1]
        away[:, call.first : back - 1] = np.logical_or.accumulate(later, axis=1)[:, ::-1]
        away[~stores.tied] = True
        return stores._replace(below=stores.below * away, above=stores.above * away)


def _drift_errors(aligned: AlignedOffers, stores: Corridor) -> Floats:
    """The standard deviation of each slice's drift, in the corridor's unit."""
    states = [offer.state for offer in aligned.offers]
    if all(state is None or state.drift_error is None for state in states):
        return np.zeros_like(stores.rise)
    own = (0.0 if not s or s.drift_error is None else s.drift_error / s.gain for s in states)
    return aligned.lay(own) / aligned.cop * stores.gain


def _corrected(available: Floats, retention: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Let each slice undo earlier errors first. Returns the step left, and the error after it."""
    left, strayed, error = available.copy(), np.empty_like(available), np.zeros(len(available))
    for t in range(available.shape[1]):
        left[:, t] -= retention[:, t] * error
        error = strayed[:, t] = np.hypot(np.minimum(left[:, t], 0), errors[:, t])
    return left, strayed
