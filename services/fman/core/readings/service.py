"""Check and store meter readings. Another value for the same slice is a correction."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import InputError
from flexoffer.messages import Reading
from flexoffer.timegrid import stamp
from fman.core.cells.tables import CellRow
from fman.core.epoch import floor_to
from fman.core.prosumers.service import KnownProsumers
from fman.core.prosumers.silence import note_contact
from fman.core.readings.sums import ReadingSums
from fman.core.readings.tables import ReadingRow
from servicekit.auth import Caller
from servicekit.errors import Conflict


class MeterLog:
    """Loads what is known around some readings, so that recording each one needs no query."""

    def __init__(
        self, db: Session, cell: CellRow, caller: Caller, readings: Sequence[Reading], now: datetime
    ) -> None:
        self._db, self._cell, self._caller, self._now = db, cell, caller, now
        prosumer_ids = {reading.prosumer_id for reading in readings}
        self._prosumers = KnownProsumers(db, cell.id, prosumer_ids)
        self._sums = ReadingSums(db, cell.id, readings, now)
        own = {each for each in prosumer_ids if caller.scope.get("prosumer_id", each) == each}
        note_contact(db, cell.id, own, now, offering=False)
        hours = [floor_to(reading.start, 60) for reading in readings]
        nearby = select(ReadingRow).where(
            ReadingRow.cell_id == cell.id,
            ReadingRow.prosumer_id.in_(prosumer_ids),
            ReadingRow.start >= min(hours, default=now),
            ReadingRow.start < max(hours, default=now) + timedelta(hours=1),
            ReadingRow.corrected_at.is_(None),
        )
        self._current: dict[tuple[str, str, datetime], list[ReadingRow]] = defaultdict(list)
        for row in db.scalars(nearby):
            self._same_hour(row).append(row)

    def record(self, reading: Reading) -> None:
        """Store one of the readings, unless it is a repeat; or raise and store nothing."""
        self._require_plausible(reading)
        neighbours = self._same_hour(reading)
        earlier = _same_slice(reading, neighbours)
        if earlier:
            if earlier.energy_kwh == reading.energy_kwh:
                return
            earlier.corrected_at = self._now
            neighbours.remove(earlier)
        row = ReadingRow(
            cell_id=self._cell.id,
            number=self._cell.take_number(),
            version=earlier.version + 1 if earlier else 1,
            received_at=self._now,
            **reading.model_dump(),
        )
        neighbours.append(row)
        self._db.add(row)
        self._sums.add(reading, earlier.energy_kwh if earlier else None)

    def _require_plausible(self, reading: Reading) -> None:
        self._caller.require(prosumer_id=reading.prosumer_id)
        self._prosumers.require(reading.prosumer_id)
        if floor_to(reading.start, reading.slice_minutes) != reading.start:
            raise InputError(f"is not on the {reading.slice_minutes}-minute grid", field="start")
        if reading.start > self._now:
            raise InputError(f"{stamp(reading.start)} is in the future", field="start")
        if (closed := self._cell.closed_before) and reading.start < closed:
            raise InputError(
                f"the books are closed for the time before {stamp(closed)}",
                field="start",
                code="books_closed",
            )

    def _same_hour(self, reading: Reading | ReadingRow) -> list[ReadingRow]:
        # Every slice length divides an hour, so only readings of one hour can overlap.
        return self._current[reading.prosumer_id, reading.device_id, floor_to(reading.start, 60)]


def span_of_readings(db: Session, cell_id: str, after: int) -> tuple[datetime, datetime] | None:
    """The time within which all readings beyond a number lie, or None if there are none."""
    news = select(ReadingRow.start).filter_by(cell_id=cell_id).where(ReadingRow.number > after)
    starts = db.scalars(news).all()
    return (min(starts), max(starts) + timedelta(hours=1)) if starts else None


def _same_slice(reading: Reading, stored: Sequence[ReadingRow]) -> ReadingRow | None:
    for row in stored:
        longer = max(row.slice_minutes, reading.slice_minutes)
        if floor_to(row.start, longer) != floor_to(reading.start, longer):
            continue
        if row.slice_minutes != reading.slice_minutes:
            raise Conflict(
                f"overlaps the {row.slice_minutes}-minute reading from {stamp(row.start)}",
                field="slice_minutes",
                code="reading_overlap",
            )
        return row
    return None
