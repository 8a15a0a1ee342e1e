"""A draft becomes the cell's plan, in one transaction."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session, undefer

from flexoffer import LifecycleError
from fman.cells.tables import CellRow
from fman.offers.service import select_in_force
from fman.offers.tables import OfferRow
from fman.planning.draft import Draft
from fman.planning.schemas import PlanDetail, PlanSummary
from fman.planning.tables import PlanRow
from fman.schedules.service import assign


@dataclass(frozen=True)
class Attempt:
    """One run of a plan's job."""

    plan_id: int
    number: int
    started_at: datetime


def publish(db: Session, cell: CellRow, attempt: Attempt, draft: Draft, now: datetime) -> None:
    """Assign the schedules and store the plan. A second run of the same job changes nothing."""
    plans = select(PlanRow.id).filter_by(cell_id=cell.id).limit(1)
    if db.scalar(plans.filter_by(id=attempt.plan_id)):
        return
    superseded = db.scalar(plans.where(PlanRow.number > attempt.number))
    changed, missed = (0, {}) if superseded else _assign_all(db, cell, attempt, draft, now)
    warnings = list(draft.warnings)
    if missed:
        warnings.append(
            f"{len(missed)} of the offers closed while the plan was made; "
            "its loads and costs still count them"
        )
    report = PlanDetail(
        id=attempt.plan_id,
        status="superseded" if superseded else "published",
        started_at=attempt.started_at,
        finished_at=now,
        planned_offers=len(draft.schedules) - len(missed),
        unplanned_offers=len(draft.unplanned) + len(missed),
        changed_schedules=changed,
        warnings=warnings,
        unplanned={**draft.unplanned, **missed},
        series=draft.series,
        **draft.figures.model_dump(),
    )
    details = report.model_dump(mode="json")
    summary = {name: details.pop(name) for name in PlanSummary.model_fields}
    db.add(
        PlanRow(
            cell_id=cell.id, number=attempt.number, id=report.id, summary=summary, details=details
        )
    )


def _assign_all(
    db: Session, cell: CellRow, attempt: Attempt, draft: Draft, now: datetime
) -> tuple[int, dict[str, str]]:
    """How many schedules changed, and why some offers could no longer take theirs."""
    in_force = select_in_force(cell.id, attempt.started_at).options(undefer(OfferRow.schedule_json))
    offers = {row.id: row for row in db.scalars(in_force)}
    assignments, missed = [], {}
    for offer_id, schedule in draft.schedules.items():
        if offer_id not in offers:
            missed[offer_id] = "it was withdrawn or ended while the plan was made"
            continue
        if offers[offer_id].manual:
            continue  # It may have been set while the plan was made.
        try:
            if assignment := assign(cell, offers[offer_id], schedule, attempt.plan_id, now):
                assignments.append(assignment)
        except LifecycleError as error:
            missed[offer_id] = str(error)
    db.add_all(assignments)
    return len(assignments), missed
