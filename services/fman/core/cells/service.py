import json
import time
from datetime import datetime
from hashlib import sha256

from sqlalchemy import Select, select, update
from sqlalchemy.orm import Session

from flexoffer.messages import Timetable
from fman.core.cells.schemas import CellSettings
from fman.core.cells.tables import CellRow
from fman.core.series.quantities import Quantity
from fman.core.series.service import SeriesKey, load_series, unfilled_gaps
from fman.inputs.feeds.weather import weather_fetched_at
from fman.markets.wholesale.positions import is_on_call
from servicekit.auth import Caller
from servicekit.errors import NotFound, PreconditionFailed


def find_cell(db: Session, cell_id: str, *, lock: bool = False) -> CellRow:
    """Lock the cell to change anything in it: its writers then take turns, on any database."""
    cell = db.get(CellRow, cell_id, with_for_update=lock)
    if cell is None:
        raise NotFound(f'there is no cell "{cell_id}"', code="cell_not_found")
    return cell


def select_cells(caller: Caller) -> Select[CellRow]:
    own = caller.scope.get("cell_id")
    return select(CellRow).filter_by(id=own) if own else select(CellRow)


def save_cell(db: Session, cell_id: str, settings: CellSettings) -> CellRow:
    return db.merge(CellRow(id=cell_id, document=settings.model_dump(mode="json")))


def entity_tag(cell: CellRow) -> str:
    return f'"{sha256(json.dumps(cell.document, sort_keys=True).encode()).hexdigest()[:16]}"'


def require_unchanged(cell: CellRow, if_match: str) -> None:
    # A proxy that compresses may add to the tag.
    if if_match != "*" and entity_tag(cell).strip('"') not in if_match:
        raise PreconditionFailed(
            "the cell's settings have changed since they were read", code="settings_changed"
        )


def timetable(db: Session, cell: CellRow, now: datetime) -> Timetable:
    return Timetable(
        **cell.settings.model_dump(),
        priced_until=priced_until(db, cell, now),
        weather_fetched_at=weather_fetched_at(db, cell.id),
        on_call=is_on_call(db, cell.id, now),
    )


def priced_until(db: Session, cell: CellRow, now: datetime) -> datetime | None:
    settings = cell.settings
    horizon = settings.horizon(now)
    rates = (Quantity.PRICE, Quantity.TARIFF, Quantity.EXPORT_PRICE, Quantity.CO2)
    needed = settings.goal.needs(
        {rate: load_series(db, SeriesKey(cell.id, rate), now, horizon) for rate in rates}
    )
    # The next period is what agents offer for, so a gap before it need not stop them.
    for start in (settings.next_period(now), now.replace(microsecond=0)):
        gaps = (unfilled_gaps(series, start, horizon, settings.fill_prices) for series in needed)
        end = min((own[0][0] for own in gaps if own), default=horizon)
        if end > start:
            return end
    return None


def skip_lost_numbers(db: Session) -> None:
    """An agent's cursor may lie beyond a restored backup's last row, and would hide new ones."""
    # No cell numbers a row every microsecond, so this is beyond them after any earlier restore too.
    db.execute(update(CellRow).values(last_number=time.time_ns() // 1000))
