"""Publish a draft as the cell's plan. Agents see all of its schedules, or none.

A small plan takes one transaction. A large one would hold up every other writer, so it is decided
in one, assigned shard by shard in others while the feed is held, and shown by the last.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, islice

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.goal import ExcessWarning
from flexoffer.messages import MAX_BATCH
from flexoffer.sharding.schedules import PlannedSchedule
from fman.core.cells.service import find_cell
from fman.core.cells.tables import CellRow
from fman.core.schedules.plans import assign_plan
from fman.core.schedules.tables import PublicationRow
from fman.planning.draft import Draft
from fman.planning.market_hooks import AfterPlan
from fman.planning.schemas import StoredPlan, StoredSummary
from fman.planning.shards.runner import ShardRunner
from fman.planning.shards.staging import discard_shards, take_staged
from fman.planning.tables import PlanReasonsRow, PlanRow
from servicekit.service import Service

_MISSED = "some offers closed while the plan was made; its loads and costs still count them"


@dataclass(frozen=True)
class Attempt:
    """One run of a plan's job."""

    plan_id: int
    number: int
    started_at: datetime


def publish(
    service: Service, shards: ShardRunner, attempt: Attempt, draft: Draft, after_plan: AfterPlan
) -> None:
    """Assign the schedules and store the plan. A second run of the same job changes nothing."""
    staged = draft.in_shards or len(draft.schedules) > shards.size
    if staged:
        shards.stage(draft.schedules)
    decided = False
    while not decided:
        with service.database.write() as db:
            cell = find_cell(db, shards.cell_id, lock=True)
            if decided := db.get(PublicationRow, cell.id) is None:
                _decide(db, cell, attempt, draft, service.clock.now(), after_plan, staged=staged)
        finish_publication(service, shards.cell_id, after_plan)


def finish_publication(service: Service, cell_id: str, after_plan: AfterPlan) -> None:
    """Carry on with the plan that is on its way, if any, whichever process began it."""
    while True:
        with service.database.quick_read() as connection:
            if not connection.scalar(select(PublicationRow.attempt).filter_by(cell_id=cell_id)):
                return
        with service.database.write() as db:
            cell = find_cell(db, cell_id, lock=True)
            if pending := db.get(PublicationRow, cell_id):
                report = StoredPlan.model_validate(pending.report)
                if (schedules := take_staged(db, cell_id, pending.attempt)) is None:
                    db.delete(pending)
                    _conclude(db, cell, pending.attempt, report, service.clock.now(), after_plan)
                else:
                    pending.report = _assigned(db, cell, report, schedules).model_dump(mode="json")


def is_published(db: Session, plan_id: int) -> bool:
    return db.scalar(select(PlanRow.id).filter_by(id=plan_id)) is not None


def _decide(
    db: Session,
    cell: CellRow,
    attempt: Attempt,
    draft: Draft,
    now: datetime,
    after_plan: AfterPlan,
    *,
    staged: bool,
) -> None:
    if is_published(db, attempt.plan_id):
        discard_shards(db, cell.id, attempt.number)
        return
    newer = select(PlanRow.id).filter_by(cell_id=cell.id).where(PlanRow.number > attempt.number)
    superseded = db.scalar(newer.limit(1))
    report = StoredPlan(
        id=attempt.plan_id,
        status="superseded" if superseded else "published",
        started_at=attempt.started_at,
        finished_at=now,
        planned_offers=draft.planned_offers,
        unplanned_offers=len(draft.unplanned),
        changed_schedules=0,
        warnings=list(draft.warnings),
        limit_warnings=[each for each in draft.warnings if isinstance(each, ExcessWarning)],
        unplanned=_first(draft.unplanned),
        series=draft.series,
        **draft.figures.model_dump(),
    )
    if draft.reasons and not superseded:
        reasons = draft.reasons.model_dump_json()
        db.add(PlanReasonsRow(cell_id=cell.id, id=attempt.plan_id, grounds_json=reasons))
    if superseded:
        _conclude(db, cell, attempt.number, report, now, after_plan)
    elif staged:
        held = {"feed_held_after": cell.last_number, "report": report.model_dump(mode="json")}
        db.add(PublicationRow(cell_id=cell.id, attempt=attempt.number, **held))
    else:
        _conclude(
            db, cell, attempt.number, _assigned(db, cell, report, draft.schedules), now, after_plan
        )


def _assigned(
    db: Session, cell: CellRow, report: StoredPlan, schedules: Sequence[PlannedSchedule]
) -> StoredPlan:
    """Assign some schedules. Deadlines count as of the decision, so none cuts a plan in two."""
    changed, missed = assign_plan(db, cell, report.id, schedules, report.finished_at)
    warnings = report.warnings
    if missed and _MISSED not in warnings:
        warnings = [*warnings, _MISSED]
    return report.model_copy(
        update={
            "planned_offers": report.planned_offers - len(missed),
            "unplanned_offers": report.unplanned_offers + len(missed),
            "changed_schedules": report.changed_schedules + changed,
            "unplanned": _first(report.unplanned, missed),
            "warnings": warnings,
        }
    )


def _conclude(
    db: Session,
    cell: CellRow,
    number: int,
    report: StoredPlan,
    now: datetime,
    after_plan: AfterPlan,
) -> None:
    details = report.model_copy(update={"finished_at": now}).model_dump(mode="json")
    summary = {name: details.pop(name) for name in StoredSummary.model_fields}
    db.add(PlanRow(cell_id=cell.id, number=number, id=report.id, summary=summary, details=details))
    discard_shards(db, cell.id, number)
    after_plan(db, cell, report.id, now)


def _first(*reasons: Mapping[str, str]) -> dict[str, str]:
    return dict(islice(chain.from_iterable(each.items() for each in reasons), MAX_BATCH))
