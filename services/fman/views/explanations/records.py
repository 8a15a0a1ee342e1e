"""What is on record about an offer's schedule."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import Schedule, Status
from flexoffer.explanation.plan_reasons import PlanReasons
from flexoffer.portfolio.in_force import OfferInForce
from flexoffer.series import TimeSeries
from fman.core.jobs.service import PLAN_JOB
from fman.core.offers.in_force import offers_numbered
from fman.core.offers.tables import OfferRow
from fman.core.quantities import Quantity
from fman.core.schedules.tables import AssignmentRow
from fman.core.series.service import SeriesKey, load_series
from fman.planning.tables import PlanReasonsRow, PlanRow
from fman.views.explanations.schemas import LeftOut, Source
from servicekit.jobs import Job, JobStatus


@dataclass(frozen=True)
class Record:
    number: int
    in_force: OfferInForce
    source: Source | None
    plan_id: int | None
    planned: Schedule | None
    """By that plan. An outer cell may have changed it since."""
    assigned_at: datetime | None
    reasons: PlanReasons | None
    prices: TimeSeries
    """As they are now."""
    left_out: LeftOut | None

    @classmethod
    def load(cls, db: Session, row: OfferRow) -> Self:
        versions = select(AssignmentRow).filter_by(cell_id=row.cell_id, offer_id=row.id)
        assignment = db.scalar(versions.filter_by(version=row.version))
        source = _source(row, assignment) if assignment else None
        by_plan = assignment if source == "plan" else None
        if source == "outer_cell":
            earlier = versions.where(AssignmentRow.plan_id.is_not(None))
            by_plan = db.scalar(earlier.order_by(AssignmentRow.version.desc()).limit(1))
        plan_id = by_plan.plan_id if by_plan else None
        kept = db.get(PlanReasonsRow, (row.cell_id, plan_id)) if plan_id else None
        prices = SeriesKey(row.cell_id, Quantity.PRICE)
        return cls(
            row.number,
            offers_numbered(db, row.cell_id, [row.number])[0],
            source,
            plan_id,
            Schedule.model_validate_json(by_plan.schedule_json) if by_plan else None,
            assignment.assigned_at if assignment else None,
            PlanReasons.model_validate_json(kept.grounds_json) if kept else None,
            load_series(db, prices, row.earliest_start, row.latest_end),
            _left_out(db, row),
        )


def _source(row: OfferRow, assignment: AssignmentRow) -> Source:
    if assignment.activation_json:
        return "activation"
    if row.manual or assignment.manual:
        return "manual"
    return "plan" if assignment.plan_id else "outer_cell"


def _left_out(db: Session, row: OfferRow) -> LeftOut | None:
    if row.manual or row.status in (Status.REJECTED, Status.WITHDRAWN):
        return None
    plan = _last_plan(db, row)
    failed = select(Job.id).filter_by(kind=PLAN_JOB, subject=row.cell_id, status=JobStatus.FAILED)
    failed = failed.where(Job.finished_at >= row.received_at, Job.id > (plan.id if plan else 0))
    failed = failed.where(Job.created_at < row.assignment_deadline)
    if job_id := db.scalar(failed.order_by(Job.id.desc()).limit(1)):
        return LeftOut(plan_id=job_id, failed=True, reason=None)
    if plan is None or not plan.summary["unplanned_offers"]:
        return None
    reason = plan.details["unplanned"].get(row.id)
    unnamed = not row.version and plan.summary["unplanned_offers"] > len(plan.details["unplanned"])
    return LeftOut(plan_id=plan.id, failed=False, reason=reason) if reason or unnamed else None


def _last_plan(db: Session, row: OfferRow) -> PlanRow | None:
    """The last published plan that began between the offer's arrival and its deadline."""
    later = select(PlanRow).filter_by(cell_id=row.cell_id).where(PlanRow.number > row.number)
    last = None
    with db.scalars(later.order_by(PlanRow.number).execution_options(yield_per=50)) as plans:
        for plan in plans:
            if datetime.fromisoformat(plan.summary["started_at"]) >= row.assignment_deadline:
                break
            if plan.summary["status"] == "published":
                last = plan
    return last
