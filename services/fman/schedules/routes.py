from fastapi import APIRouter
from sqlalchemy import select

from flexoffer import Schedule
from flexoffer.fields import Key, Name
from flexoffer.messages import Assignment
from fman.access import Member, Operator, visible
from fman.cells.service import find_cell
from fman.offers.schemas import OfferState
from fman.offers.service import find_offer
from fman.schedules.schemas import ScheduleFeed
from fman.schedules.service import clear_manual, set_manual
from fman.schedules.tables import AssignmentRow
from servicekit.paging import Paging
from servicekit.service import Running

router = APIRouter(prefix="/cells/{cell_id}", tags=["schedules"])


@router.get("/schedules")
def list_schedules(cell_id: Key, caller: Member, paging: Paging, service: Running) -> ScheduleFeed:
    """Every assignment, in the order that they were made. Reading consumes nothing."""
    with service.database.read() as db:
        query = visible(select(AssignmentRow), caller, cell_id=find_cell(db, cell_id).id)
        rows = paging.fetch(db, query, AssignmentRow.number, lambda row: row).items
    cursor = str(rows[-1].number) if rows else paging.after or "0"
    return ScheduleFeed(items=[_view(row) for row in rows], next=cursor)


@router.put("/manual-schedules/{offer_id:path}")
def put_manual_schedule(
    cell_id: Key, offer_id: Name, schedule: Schedule, caller: Operator, service: Running
) -> OfferState:
    """Check the schedule against the offer and publish it. Plans keep it."""
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        offer = find_offer(db, cell.id, offer_id, caller)
        set_manual(db, cell, offer, schedule, service.clock.now())
        return OfferState.model_validate(offer)


@router.delete("/manual-schedules/{offer_id:path}")
def clear_manual_schedule(
    cell_id: Key, offer_id: Name, caller: Operator, service: Running
) -> OfferState:
    """Hand the offer back to the plans. It keeps its schedule until the next one."""
    with service.database.write() as db:
        offer = find_offer(db, find_cell(db, cell_id, lock=True).id, offer_id, caller)
        clear_manual(offer, service.clock.now())
        return OfferState.model_validate(offer)


def _view(row: AssignmentRow) -> Assignment:
    return Assignment(
        offer_id=row.offer_id,
        prosumer_id=row.prosumer_id,
        device_id=row.device_id,
        version=row.version,
        assigned_at=row.assigned_at,
        schedule=Schedule.model_validate_json(row.schedule_json),
    )
