from fastapi import APIRouter
from sqlalchemy import delete, select

from fmar.access import MEMBERS, OPERATORS
from fmar.timetables.schemas import Timetable, TimetableId, TimetableSettings
from fmar.timetables.tables import TimetableRow
from fmar.timetables.tasks import open_auctions
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/timetables", tags=["timetables"])


@router.get("", dependencies=[MEMBERS])
def list_timetables(paging: Paging, service: CurrentService) -> Page[Timetable]:
    with service.database.read() as db:
        return paging.fetch(db, select(TimetableRow), TimetableRow.id, lambda row: row.timetable)


@router.put("/{timetable_id}", dependencies=[OPERATORS])
def put_timetable(
    timetable_id: TimetableId, settings: TimetableSettings, service: CurrentService
) -> Timetable:
    """Create or replace it. Auctions that it has already opened keep their terms."""
    with service.database.write() as db:
        row = db.merge(TimetableRow(id=timetable_id, document=settings.model_dump(mode="json")))
        open_auctions(db, row.timetable, service.clock.now())
        return row.timetable


@router.delete("/{timetable_id}", status_code=204, dependencies=[OPERATORS])
def delete_timetable(timetable_id: TimetableId, service: CurrentService) -> None:
    """Open no more auctions. Those that are open run their course."""
    with service.database.write() as db:
        db.execute(delete(TimetableRow).filter_by(id=timetable_id))
