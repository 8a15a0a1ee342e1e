"""Add up the load and the envelope of many packed offers, with no object for an offer."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import chain
from typing import NamedTuple

import numpy as np
from pydantic_core import from_json

from flexoffer import TimeGrid, layout
from flexoffer.engine.batch import OfferBatch, join
from flexoffer.fields import Floats, Ints
from flexoffer.packing import Packed
from flexoffer.portfolio.kernels import add_highest, narrow
from flexoffer.settlement.meters import TICK_SECONDS

_SUMS = ("planned_kw", "default_kw", "unsteered_kw", "least_kw", "most_kw", "offers")

_STATE = ("RETENTION", "GAIN", "DISCHARGE_GAIN", "DRIFT", "LOW", "HIGH")


class _Power(NamedTuple):
    kw: Floats
    shifts: Ints | int = 0
    starts: Ints | int = 1
    sign: int = 1
    """Of several starts, the highest counts, or with -1 the lowest."""


class LoadTotals:
    """Running sums on a grid: the offers' loads and their envelope in kW, and their number."""

    def __init__(self, grid: TimeGrid) -> None:
        self._slices = grid.slices
        self._origin, self._end = (grid.edges[[0, -1]] // TICK_SECONDS).tolist()
        self._totals = np.zeros((len(_SUMS), self._end - self._origin))

    def add(
        self, offers: Sequence[Packed], schedules: Sequence[str | None], ends: Sequence[datetime]
    ) -> None:
        """Count each offer up to its end. Its schedule is JSON, or None if it runs its default."""
        batch = join(offers)
        first, records = batch.first, batch.records
        widths = records["slice_minutes"] * 60 // TICK_SECONDS
        earliest = records["start"] * 60 // TICK_SECONDS - self._origin
        until = np.array([min(_tick(end), self._end) for end in ends]) - self._origin
        powers = _powers(batch, schedules)
        for total, (values, shifts, starts, sign) in zip(self._totals, powers, strict=True):
            begins, signed = earliest + shifts * widths, np.zeros_like(total)
            places = np.column_stack(np.broadcast_arrays(begins, widths, starts, until))
            add_highest(signed, first, places, sign * values)
            total += sign * signed

    def by_slice(self) -> dict[str, Floats]:
        """Each sum's mean in each slice, up to the last offer's end. NaN where none is in force."""
        means = self._totals.reshape(len(_SUMS), self._slices, -1).mean(axis=2)
        sums = dict(zip(_SUMS, means, strict=True))
        slices = np.flatnonzero(sums["offers"]).max(initial=0) + 1
        return {
            name: np.where(sums["offers"], each, np.nan)[:slices] for name, each in sums.items()
        }


def _powers(batch: OfferBatch, schedules: Sequence[str | None]) -> Iterator[_Power]:
    """The offers' part of each sum, in the order of `_SUMS`."""
    records = batch.records
    to_kw = np.repeat(60 / records["slice_minutes"], records["slices"]) / batch.row(layout.COP)
    default = batch.row(layout.DEFAULT)
    planned, shifts = _scheduled(batch, schedules, default)
    least, most = _reach(batch)
    yield _Power(planned * to_kw, shifts)
    yield _Power(default * to_kw, records["default_shift"])
    yield _Power(batch.row(layout.UNSTEERED) * to_kw, records["unsteered_shift"])
    yield _Power(least * to_kw, starts=records["starts"], sign=-1)
    yield _Power(most * to_kw, starts=records["starts"])
    yield _Power(np.ones_like(to_kw), starts=records["starts"])


def _scheduled(
    batch: OfferBatch, texts: Sequence[str | None], default: Floats
) -> tuple[Floats, Ints]:
    """An offer with no schedule runs its default."""
    assigned = np.array([text is not None for text in texts])
    schedules = [from_json(text) for text in texts if text]
    energy, shifts = default.copy(), batch.records["default_shift"].copy()
    values = chain.from_iterable(each["energy_kwh"] for each in schedules)
    energy[np.repeat(assigned, batch.records["slices"])] = np.fromiter(values, float)
    minutes = np.array([datetime.fromisoformat(e["start"]).timestamp() / 60 for e in schedules])
    own = batch.records[["start", "slice_minutes"]][assigned]
    shifts[assigned] = (minutes - own["start"]) // own["slice_minutes"]
    return energy, shifts


def _reach(batch: OfferBatch) -> tuple[Floats, Floats]:
    """As `flexoffer.envelope`, but with no object for an offer. Polygons count by their bounds."""
    records, first, lasts = batch.records, batch.first, batch.first[1:] - 1
    least, most = batch.row(layout.LEAST), batch.row(layout.MOST)
    state = np.array([batch.row(getattr(layout, name)) for name in _STATE])
    state[-2, lasts] = np.maximum(state[-2, lasts], records["final_low"])
    narrow(first, records["initial"].copy(), state, least, most)
    if np.isfinite(records["total_high"]).any():
        weight = batch.row(layout.WEIGHT)
        total = np.array(np.broadcast_arrays(1, weight, weight, 0, -np.inf, np.inf))
        total[-2:, lasts] = records["total_low"], records["total_high"]
        narrow(first, np.zeros(len(records)), total, least, most)
    return least, most


def _tick(moment: datetime) -> int:
    return int(moment.timestamp()) // TICK_SECONDS
