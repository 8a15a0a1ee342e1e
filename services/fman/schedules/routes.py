from fastapi import APIRouter
from sqlalchemy import select

from flexoffer import Schedule
from flexoffer.fields import Key
from flexoffer.messages import Assignment
from fman.access import Member, visible
from fman.cells.service import find_cell
from fman.schedules.schemas import ScheduleFeed
from fman.schedules.tables import AssignmentRow
from servicekit.paging import Paging
from servicekit.service import Running

router = APIRouter(prefix="/cells/{cell_id}/schedules", tags=["schedules"])


@router.get("")
def list_schedules(cell_id: Key, caller: Member, paging: Paging, service: Running) -> ScheduleFeed:
    """Every assignment, in the order that they were made. Reading consumes nothing."""
    with service.database.read() as db:
        query = visible(select(AssignmentRow), caller, cell_id=find_cell(db, cell_id).id)
        rows = paging.fetch(db, query, AssignmentRow.number, lambda row: row).items
    cursor = str(rows[-1].number) if rows else paging.after or "0"
    return ScheduleFeed(items=[_view(row) for row in rows], next=cursor)


def _view(row: AssignmentRow) -> Assignment:
    return Assignment(
        offer_id=row.offer_id,
        prosumer_id=row.prosumer_id,
        device_id=row.device_id,
        version=row.version,
        assigned_at=row.assigned_at,
        schedule=Schedule.model_validate_json(row.schedule_json),
    )
