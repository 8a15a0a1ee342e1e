"""Store a plan's schedules as assignments, thousands at a time."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import bindparam, select, update
from sqlalchemy.orm import Session

from flexoffer import LifecycleError, Status
from flexoffer.lifecycle import require_step
from flexoffer.sharding.schedules import PlannedSchedule
from fman.core.cells.tables import CellRow
from fman.core.offers.tables import OfferRow
from fman.core.schedules.tables import AssignmentRow
from servicekit.bulk_sql import in_values, insert_many


class _Offer(NamedTuple):
    number: int
    id: str
    prosumer_id: str
    device_id: str | None
    status: Status
    acceptance_deadline: datetime
    assignment_deadline: datetime
    cut_off_at: datetime | None
    version: int
    manual: bool
    activated: bool
    schedule_json: str | None


def assign_plan(
    db: Session, cell: CellRow, plan_id: int, schedules: Sequence[PlannedSchedule], now: datetime
) -> tuple[int, dict[str, str]]:
    """How many schedules changed, and why some offers could no longer take theirs."""
    own, numbers = OfferRow.cell_id == cell.id, [each.offer_number for each in schedules]
    query = select(*(getattr(OfferRow, name) for name in _Offer._fields))
    rows = db.connection().execute(query.where(own, in_values(OfferRow.number, numbers)))
    offers = {row.number: _Offer(*row) for row in rows}
    assignments: list[dict[str, Any]] = []
    changes, missed = [], {}
    for number, schedule_json, ends_at in schedules:
        offer = offers.get(number)
        # It may have been erased, set by hand or activated while the plan was made.
        if offer is None or offer.manual or offer.activated:
            continue
        if objection := _objection(offer, now):
            missed[offer.id] = objection
        elif schedule_json != offer.schedule_json:
            new = {"version": offer.version + 1, "schedule_json": schedule_json}
            changes.append(
                {"offer": number, "ends_at": min(ends_at, offer.cut_off_at or ends_at), **new}
            )
            assignments.append(
                {
                    "cell_id": cell.id,
                    "number": cell.take_number(),
                    "offer_id": offer.id,
                    "prosumer_id": offer.prosumer_id,
                    "device_id": offer.device_id,
                    "plan_id": plan_id,
                    "assigned_at": now,
                    **new,
                }
            )
    insert_many(db, AssignmentRow.__table__, assignments)
    if changes:
        each = update(OfferRow).where(own, OfferRow.number == bindparam("offer"))
        db.connection().execute(each.values(status=Status.ASSIGNED, settled=False), changes)
    return len(changes), missed


def _objection(offer: _Offer, now: datetime) -> str | None:
    if offer.status in (Status.WITHDRAWN, Status.EXECUTED):
        return "it was withdrawn or ended while the plan was made"
    try:
        require_step(offer, Status.ASSIGNED, now)
    except LifecycleError as error:
        return str(error)
    return None
