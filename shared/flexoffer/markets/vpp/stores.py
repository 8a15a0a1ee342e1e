"""The offers that can change their power by any amount, as linear stores on the plant's grid."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from flexoffer.aggregation.leeway import leeway
from flexoffer.engine import layout
from flexoffer.engine.layout import Answers
from flexoffer.fields import Floats
from flexoffer.markets.vpp.fleet import Fleet, Placed

_UNBOUNDED = 1e9


class Stores(NamedTuple):
    """A row for each offer, in electricity."""

    least: Floats
    most: Floats
    retention: Floats
    gain: Floats
    discharge_gain: Floats
    drift: Floats
    low: Floats
    high: Floats
    initial: Floats
    """NaN where nothing ties the slices together, so that no rebound follows."""


@dataclass(frozen=True, eq=False)
class Suppliers:
    fleet: Fleet
    placed: Placed
    stores: Stores
    narrowed: NDArray[np.bool_]
    """Whether the store is an inner corridor, whose energy counts from the offer's schedule."""

    @classmethod
    def modulating(cls, fleet: Fleet) -> Self:
        """Those that one store states exactly, on any schedule."""
        placed = fleet.modulating
        return cls(fleet, placed, _stores(fleet, placed), np.zeros(len(placed.rows), bool))

    @classmethod
    def around(cls, fleet: Fleet, answers: Answers, chosen: NDArray[np.bool_]) -> Self:
        """All the chosen, on these schedules. A corridor stands in for polygons or a second tie."""
        placed = fleet.placed(chosen)
        stores, narrowed = _stores(fleet, placed), ~fleet.mixes[placed.rows]
        if narrowed.any():
            inner = leeway(fleet.lineup(placed.rows[narrowed], answers))
            fall, rise, below, above = inner.margins
            steps = -fall / inner.discharge_gain, rise / inner.gain
            rows = (*steps, inner.retention, inner.gain, inner.discharge_gain, 0, -below, above)
            for field, values in zip(stores[:-1], rows, strict=True):
                field[narrowed, : fall.shape[1]] = values
            stores.initial[narrowed] = 0
        return cls(fleet, placed, stores, narrowed)

    def energy(self, loads: Floats) -> Floats:
        """The stores' schedules, from a row of load for each of the fleet's offers."""
        own = loads[self.placed.rows]
        own[self.narrowed] = 0
        return own


def _stores(fleet: Fleet, placed: Placed) -> Stores:
    """A total is a store that does not leak."""
    records, laid_out = fleet.part.records[placed.rows], placed.laid_out
    has_state, cop = records["has_state"] > 0, laid_out(layout.COP, 1.0)
    gain, loss = (
        cop * np.where(has_state[:, None], laid_out(row, 1.0), laid_out(layout.WEIGHT, 1.0))
        for row in (layout.GAIN, layout.DISCHARGE_GAIN)
    )
    tied = has_state | np.isfinite(records["total_high"])
    return Stores(
        laid_out(layout.LEAST, 0.0) / cop,
        laid_out(layout.MOST, 0.0) / cop,
        laid_out(layout.RETENTION, 1.0),
        gain,
        loss,
        laid_out(layout.DRIFT, 0.0),
        np.maximum(laid_out(layout.LOW, -_UNBOUNDED), -_UNBOUNDED),
        np.minimum(laid_out(layout.HIGH, _UNBOUNDED), _UNBOUNDED),
        np.where(tied, records["initial"], np.nan),
    )
