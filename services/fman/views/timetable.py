"""The timetable from which agents learn when to offer, and how far ahead."""

from fastapi import APIRouter

from flexoffer.fields import Key
from flexoffer.messages import Timetable
from fman.core.access import MEMBERS
from fman.core.cells.service import find_cell
from fman.core.series.coverage import priced_until
from fman.inputs.feeds.weather import weather_fetched_at
from fman.markets.wholesale.positions import is_on_call
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells", tags=["cells"])


@router.get("/{cell_id}/timetable", dependencies=[MEMBERS])
def get_timetable(cell_id: Key, service: CurrentService) -> Timetable:
    with service.database.read() as db:
        cell, now = find_cell(db, cell_id), service.clock.now()
        return Timetable(
            **cell.settings.model_dump(),
            priced_until=priced_until(db, cell, now),
            weather_fetched_at=weather_fetched_at(db, cell.id),
            on_call=is_on_call(db, cell.id, now),
        )
