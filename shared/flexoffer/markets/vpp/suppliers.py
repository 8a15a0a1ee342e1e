"""The offers that can change their power by any amount, as linear stores on the VPP's grid."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from flexoffer.engine.answers import Answers
from flexoffer.fields import Floats
from flexoffer.markets.vpp.fleet import Fleet, GridRows
from flexoffer.stores.arrays import Stores, stores_of
from flexoffer.stores.inner import inner_corridor

_UNBOUNDED = 1e9


@dataclass(frozen=True, eq=False)
class Suppliers:
    fleet: Fleet
    placed: GridRows
    stores: Stores
    narrowed: NDArray[np.bool_]
    """Whether the store is an inner corridor, whose energy counts from the offer's schedule."""

    @classmethod
    def modulating(cls, fleet: Fleet) -> Self:
        """The offers that one store states exactly, on any schedule."""
        placed = fleet.modulating
        return cls(fleet, placed, _stores(fleet, placed), np.zeros(len(placed.rows), bool))

    @classmethod
    def around(cls, fleet: Fleet, answers: Answers, chosen: NDArray[np.bool_]) -> Self:
        """All the chosen offers, on these schedules.

        An inner corridor stands in for one with polygons, or with both a state and a total.
        """
        placed = fleet.placed(chosen)
        stores, narrowed = _stores(fleet, placed), ~fleet.mixes[placed.rows]
        if narrowed.any():
            inner = inner_corridor(fleet.aligned(placed.rows[narrowed], answers))
            stores.least_kwh[narrowed] = -inner.fall / inner.discharge_gain
            stores.most_kwh[narrowed] = inner.rise / inner.gain
            stores.retention[narrowed], stores.gain[narrowed] = inner.retention, inner.gain
            stores.discharge_gain[narrowed] = inner.discharge_gain
            stores.low[narrowed], stores.high[narrowed] = -inner.below, inner.above
            stores.drift[narrowed] = stores.initial[narrowed] = 0
            stores.tied[narrowed] = True
        return cls(fleet, placed, stores, narrowed)

    def energy(self, loads: Floats) -> Floats:
        """The stores' schedules, from a row of load for each of the fleet's offers."""
        own = loads[self.placed.rows]
        own[self.narrowed] = 0
        return own


def _stores(fleet: Fleet, placed: GridRows) -> Stores:
    """Every rebound returns to the schedule, so bounds on the final level cannot bind a call."""
    offers = [fleet.offers[i] for i in placed.rows.tolist()]
    stores = stores_of(offers, placed.offsets, fleet.grid.slices, final_bounds=False)
    # The kernels weigh every limit, and an infinite one times a weight of zero is NaN.
    np.maximum(stores.low, -_UNBOUNDED, out=stores.low)
    np.minimum(stores.high, _UNBOUNDED, out=stores.high)
    return stores
