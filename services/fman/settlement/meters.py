"""Load the stored readings of some prosumers, as one meter for each device."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.settlement.meters import Meter
from fman.core.epoch import floor_to
from fman.core.readings.tables import ReadingRow

Device = tuple[str, str | None]
"""A prosumer's id, and its id for the device."""


def load_meters(
    db: Session, cell_id: str, prosumer_ids: Collection[str], start: datetime, end: datetime
) -> defaultdict[Device, Meter]:
    readings = select(ReadingRow).where(
        ReadingRow.cell_id == cell_id,
        ReadingRow.prosumer_id.in_(prosumer_ids),
        ReadingRow.start >= floor_to(start, 60),
        ReadingRow.start < end,
        ReadingRow.corrected_at.is_(None),
    )
    meters: defaultdict[Device, Meter] = defaultdict(Meter)
    for row in db.scalars(readings):
        meter = meters[row.prosumer_id, row.device_id]
        meter.add(row.number, row.start, row.slice_minutes, row.energy_kwh)
    return meters
