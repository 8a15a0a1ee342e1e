"""Running sums of a cell's readings, so that reading them costs the same for any cell."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from flexoffer.messages import Reading
from flexoffer.settlement.meters import TICK_SECONDS
from fman.core.readings.tables import ReadingSumRow

HOUSEHOLD = "household"
"""The `device_id` of a prosumer's load that makes no offers."""
MEMORY = timedelta(days=28)
"""An older reading still joins its slice's sum, but begins none."""
_LONGEST_READING_SECONDS = 3600


class ReadingSums:
    """Adds the readings that are about to be stored to the sums of a locked cell."""

    def __init__(
        self, db: Session, cell_id: str, readings: Sequence[Reading], now: datetime
    ) -> None:
        self._db, self._cell_id, self._oldest = db, cell_id, now - MEMORY
        self._rows: dict[tuple[int, int, bool], ReadingSumRow] = {}
        if starts := [int(each.start.timestamp()) for each in readings]:
            own = select(ReadingSumRow).filter_by(cell_id=cell_id)
            for row in db.scalars(own.where(ReadingSumRow.start.between(min(starts), max(starts)))):
                self._rows[row.start, row.slice_minutes, row.household] = row

    def add(self, reading: Reading, instead_of_kwh: float | None) -> None:
        key = int(reading.start.timestamp()), reading.slice_minutes, reading.device_id == HOUSEHOLD
        if (row := self._rows.get(key)) is None:
            if reading.start < self._oldest or instead_of_kwh is not None:
                return
            place = dict(zip(("start", "slice_minutes", "household"), key, strict=True))
            row = ReadingSumRow(cell_id=self._cell_id, energy_kwh=0.0, meters=0, **place)
            self._rows[key] = row
            self._db.add(row)
        row.energy_kwh += reading.energy_kwh - (instead_of_kwh or 0.0)
        row.meters += instead_of_kwh is None


def read_by_tick(
    db: Session, cell_id: str, grid: TimeGrid, *, household: bool
) -> tuple[Floats, Floats]:
    """The power of the households or else of the devices, and how many meters it comes from."""
    row, (first, last) = ReadingSumRow, grid.edges[[0, -1]].tolist()
    sums = select(row.start, row.slice_minutes, row.energy_kwh, row.meters)
    sums = sums.filter_by(cell_id=cell_id, household=household)
    rows = db.execute(sums.where(row.start > first - _LONGEST_READING_SECONDS, row.start < last))
    starts, minutes, kwh, counts = np.array([tuple(each) for each in rows]).reshape(-1, 4).T
    ticks = (last - first) // TICK_SECONDS
    opens, closes = (
        np.clip((times - first) // TICK_SECONDS, 0, ticks).astype(int)
        for times in (starts, starts + 60 * minutes)
    )
    kw, meters = (
        np.cumsum(np.bincount(opens, each, ticks + 1) - np.bincount(closes, each, ticks + 1))[:-1]
        for each in (kwh * 60 / minutes, counts)
    )
    return kw, meters
