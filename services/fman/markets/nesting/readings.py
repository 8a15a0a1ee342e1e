"""The outer cell gets one reading for each offer and slice: the sum of its members' meters."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.messages import Reading
from flexoffer.settlement.delivery import exact
from flexoffer.settlement.meters import read_together
from fman.core.cells.schemas import CellSettings
from fman.core.cells.service import find_cell
from fman.core.epoch import ceil_to, floor_to
from fman.core.readings.tables import ReadingRow
from fman.inputs.forecasts.service import expected_base_load
from fman.markets.nesting.schemas import PartKind
from fman.markets.nesting.service import OuterCell, standing_parts
from fman.markets.nesting.tables import CursorsRow, PartRow
from fman.planning.loads import base_load_kwh
from fman.settlement.meters import load_meters
from servicekit.service import Service

_READINGS_AT_ONCE = 20_000


def report_readings(service: Service, cell_id: str, outer: OuterCell) -> None:
    """Every period with a new or corrected reading goes again. A repeat changes nothing there."""
    while True:
        with service.database.read() as db:
            news = select(ReadingRow.number, ReadingRow.start, ReadingRow.slice_minutes).where(
                ReadingRow.cell_id == cell_id,
                ReadingRow.number > db.get_one(CursorsRow, cell_id).readings,
            )
            rows = db.execute(news.order_by(ReadingRow.number).limit(_READINGS_AT_ONCE)).all()
            if not rows:
                return
            spans = {(start, minutes) for _, start, minutes in rows}
            readings = [
                reading
                for grid in _periods(spans, find_cell(db, cell_id).settings, service.clock.now())
                for reading in _sums(db, cell_id, outer.settings.prosumer_id, grid)
            ]
        outer.post_readings(readings)
        with service.database.write() as db:
            db.get_one(CursorsRow, cell_id).readings = rows[-1].number


def read_part(
    db: Session, part: PartRow, grid: TimeGrid
) -> tuple[Sequence[Decimal | None], list[list[int]]]:
    """Each slice's energy, or None if a member is unread, and the numbers of the readings."""
    if part.kind is PartKind.BASE_LOAD:
        # It has no meter of its own, so it counts as last stated, or else as it was forecast.
        stated = base_load_kwh(expected_base_load(db, find_cell(db, part.cell_id), grid), grid)
        return [exact(kwh) for kwh in stated.tolist()], [[] for _ in stated]
    members = part.read_members()
    prosumer_ids = {member.prosumer_id for member in members}
    meters = load_meters(db, part.cell_id, prosumer_ids, grid.start, grid.end)
    return read_together(
        [(meters[each.prosumer_id, each.device_id], each) for each in members], grid
    )


def _periods(
    spans: Iterable[tuple[datetime, int]], settings: CellSettings, now: datetime
) -> Iterator[TimeGrid]:
    """The slices that have begun, of each period that a start and its minutes reach into."""
    starts = {
        floor_to(start + timedelta(minutes=offset), settings.period_minutes)
        for start, minutes in spans
        for offset in range(0, minutes, settings.slice_minutes)
    }
    for start in sorted(starts):
        end = min(settings.next_period(start), ceil_to(now, settings.slice_minutes))
        if start < end:
            yield TimeGrid.between(start, end, settings.slice_minutes)


def _sums(db: Session, cell_id: str, prosumer_id: str, grid: TimeGrid) -> Iterator[Reading]:
    for part in standing_parts(db, cell_id, grid.start):
        for t, energy_kwh in enumerate(read_part(db, part, grid)[0]):
            if energy_kwh is not None:
                yield Reading(
                    prosumer_id=prosumer_id,
                    device_id=part.device_id,
                    start=grid.time(t),
                    slice_minutes=grid.slice_minutes,
                    energy_kwh=float(energy_kwh),
                )
