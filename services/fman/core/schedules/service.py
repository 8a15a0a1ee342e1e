"""Assign a schedule to one offer, whether an operator set it or an outer cell."""

from datetime import datetime

from sqlalchemy.orm import Session

from flexoffer import InputError, Schedule, Status, check_schedule
from flexoffer.sharding.schedules import PlannedSchedule
from fman.core.cells.tables import CellRow
from fman.core.offers.tables import OfferRow
from fman.core.schedules.tables import AssignmentRow


def assign(
    cell: CellRow, offer: OfferRow, schedule: Schedule, plan_id: int | None, now: datetime
) -> AssignmentRow | None:
    """The offer's next assignment, or None if it already has this schedule.

    Raises `LifecycleError` if the offer can no longer be assigned.
    """
    offer.move_to(Status.ASSIGNED, now)
    planned = PlannedSchedule.of(offer.number, schedule, offer.slice_minutes)
    if planned.schedule_json == offer.schedule_json:
        return None
    return next_assignment(cell, offer, planned, plan_id, now)


def next_assignment(
    cell: CellRow, offer: OfferRow, planned: PlannedSchedule, plan_id: int | None, now: datetime
) -> AssignmentRow:
    offer.version += 1
    offer.schedule_json = planned.schedule_json
    offer.ends_at = min(planned.ends_at, offer.cut_off_at or planned.ends_at)
    return AssignmentRow(
        cell_id=cell.id,
        number=cell.take_number(),
        offer_id=offer.id,
        version=offer.version,
        prosumer_id=offer.prosumer_id,
        device_id=offer.device_id,
        plan_id=plan_id,
        assigned_at=now,
        schedule_json=planned.schedule_json,
    )


def set_manual(
    db: Session, cell: CellRow, offer: OfferRow, schedule: Schedule, now: datetime
) -> None:
    """Publish the schedule at once, and keep plans from changing it."""
    if breach := check_schedule(offer.read_offer(), schedule):
        raise InputError(f"the schedule breaks the offer's {breach}", code="schedule_breaks_offer")
    if assignment := assign(cell, offer, schedule, None, now):
        assignment.manual = True
        db.add(assignment)
    offer.manual = True


def clear_manual(offer: OfferRow, now: datetime) -> None:
    if offer.manual:
        offer.move_to(Status.ASSIGNED, now)  # Refuses once no plan could change it any more.
        offer.manual = False
