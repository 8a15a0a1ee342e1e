"""Running sums of the households' readings, so that a forecast costs the same for any cell."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from flexoffer.messages import Reading
from fman.forecasts.tables import HouseholdSumRow

HOUSEHOLD = "household"
"""The `device_id` of a prosumer's load that makes no offers."""
MEMORY = timedelta(days=28)
_TICK_SECONDS = 300  # Every reading and every slice is made of whole ticks.
_QUORUM = 0.8


class HouseholdSums:
    """For a locked cell, and the readings that are about to be stored."""

    def __init__(
        self, db: Session, cell_id: str, readings: Sequence[Reading], now: datetime
    ) -> None:
        self._db, self._cell_id, self._oldest = db, cell_id, now - MEMORY
        self._rows: dict[tuple[int, int], HouseholdSumRow] = {}
        if starts := [int(each.start.timestamp()) for each in readings if self._counts(each)]:
            own = select(HouseholdSumRow).filter_by(cell_id=cell_id)
            for row in db.scalars(
                own.where(HouseholdSumRow.start.between(min(starts), max(starts)))
            ):
                self._rows[row.start, row.slice_minutes] = row

    def add(self, reading: Reading, instead_of_kwh: float | None) -> None:
        if not self._counts(reading):
            return
        start, minutes = key = int(reading.start.timestamp()), reading.slice_minutes
        if (row := self._rows.get(key)) is None:
            row = self._rows[key] = HouseholdSumRow(
                cell_id=self._cell_id, start=start, slice_minutes=minutes, energy_kwh=0.0, meters=0
            )
            self._db.add(row)
        row.energy_kwh += reading.energy_kwh - (instead_of_kwh or 0.0)
        row.meters += instead_of_kwh is None

    def _counts(self, reading: Reading) -> bool:
        return reading.device_id == HOUSEHOLD and reading.start >= self._oldest


def metered_kw(db: Session, cell_id: str, past: TimeGrid) -> tuple[Floats, int]:
    """What today's number of meters would have drawn in each slice, and that number.

    A slice is NaN where too few of them were read: a silent meter is not one that drew nothing.
    """
    row, (first, last) = HouseholdSumRow, past.edges[[0, -1]].tolist()
    sums = select(row.start, row.slice_minutes, row.energy_kwh, row.meters)
    sums = sums.where(row.cell_id == cell_id, row.start >= first, row.start < last, row.meters > 0)
    if not (rows := db.execute(sums).all()):
        return np.full(past.slices, np.nan), 0
    starts, minutes, kwh, counts = np.array([tuple(each) for each in rows]).T
    ticks = (last - first) // _TICK_SECONDS
    opens, closes = (
        np.minimum((times - first) // _TICK_SECONDS, ticks).astype(int)
        for times in (starts, starts + 60 * minutes)
    )
    kw, meters = (
        np.cumsum(np.bincount(opens, each, ticks + 1) - np.bincount(closes, each, ticks + 1))[:-1]
        for each in (kwh * 60 / minutes, counts)
    )
    newest = int(closes.max())
    present = meters[max(newest - 2 * 86_400 // _TICK_SECONDS, 0) : newest].max()
    scaled = np.where(meters >= _QUORUM * present, kw * present / np.maximum(meters, 1), np.nan)
    return scaled.reshape(past.slices, -1).mean(axis=1), int(present)
