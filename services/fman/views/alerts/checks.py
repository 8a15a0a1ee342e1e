"""Alerts are worked out when asked for, so none is stale. No check grows with the cell."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.timegrid import stamp
from fman.core.cells.tables import CellRow
from fman.core.jobs.service import PLAN_JOB
from fman.core.quantities import Quantity
from fman.inputs.feeds.tables import FeedRow
from fman.inputs.feeds.tasks import FETCH_JOBS
from fman.markets.links.tables import LinkRow, Peer
from fman.planning.schemas import StoredSummary
from fman.views.alerts.agents import counted, fallbacks, rejected_offers, silent_agents
from fman.views.alerts.schemas import Alert
from fman.views.status import CellStatus
from servicekit.jobs import Job

# Tomorrow's prices are out 11 hours before midnight.
_PRICES_AHEAD = timedelta(hours=8)
_FEED_STALE_AFTER = timedelta(hours=7)  # None rests for more than six.
_FAILURE_SHOWN_FOR = timedelta(days=1)
_NEGLIGIBLE_KWH = 0.001


def find_alerts(db: Session, cell: CellRow, status: CellStatus, now: datetime) -> list[Alert]:
    alerts = [
        *_prices(cell, status.priced_until, now),
        *_late_plan(db, cell, now),
        *(_plan(status.plan) if status.plan else ()),
        *_jobs(db, cell, now),
        *_feeds(db, cell, now),
        *_links(db, cell),
        *silent_agents(db, cell, now),
        *rejected_offers(db, cell, now),
        *fallbacks(db, cell, now),
    ]
    return sorted(alerts, key=lambda alert: alert.severity != "problem")


def _prices(cell: CellRow, end: datetime | None, now: datetime) -> Iterator[Alert]:
    period = cell.settings.next_period(now)
    what = " or ".join(f"{each.label}s" for each in cell.settings.goal.rates or [Quantity.PRICE])
    if end is None or end <= period:
        detail = f"there are no {what} from {stamp(period)}, so no offer for then can be planned"
        yield Alert(kind="missing_prices", severity="problem", detail=detail)
    elif end < now + _PRICES_AHEAD:
        detail = f"the {what} end at {stamp(end)}, and offers that reach further are not planned"
        yield Alert(kind="missing_prices", severity="warning", detail=detail)


def _late_plan(db: Session, cell: CellRow, now: datetime) -> Iterator[Alert]:
    waiting = select(Job.created_at).filter_by(kind=PLAN_JOB, subject=cell.id, finished_at=None)
    queued_at = min(db.scalars(waiting), default=now)
    if now - queued_at > timedelta(minutes=cell.settings.lead_minutes):
        detail = f"the plan that was queued at {stamp(queued_at)} has not finished"
        yield Alert(kind="late_plan", severity="problem", detail=detail)


def _plan(plan: StoredSummary) -> Iterator[Alert]:
    remarks = plan.warnings
    if plan.excess_kwh > _NEGLIGIBLE_KWH:
        places = plan.limit_warnings
        remarks = [each for each in remarks if each not in places]
        detail = "; ".join(places) or f"the plan goes {plan.excess_kwh:,.4g} kWh beyond its limits"
        yield Alert(kind="limit_exceeded", severity="problem", detail=detail)
    if plan.unplanned_offers:
        offers = counted(plan.planned_offers + plan.unplanned_offers, "offer")
        detail = f"the plan of {stamp(plan.finished_at)} left out {plan.unplanned_offers:,} of "
        yield Alert(kind="unplanned_offers", severity="warning", detail=detail + offers)
    for remark in remarks:
        yield Alert(kind="plan_warning", severity="warning", detail=remark)


def _jobs(db: Session, cell: CellRow, now: datetime) -> Iterator[Alert]:
    """The last of each kind, unless it succeeded. A feed reports its own failures."""
    own = select(Job.id, Job.kind, Job.error, Job.finished_at).filter_by(subject=cell.id)
    finished = own.where(Job.finished_at > now - _FAILURE_SHOWN_FOR)
    retried = own.where(Job.finished_at.is_(None), Job.error.is_not(None))
    for job in {job.kind: job for job in sorted(db.execute(finished.union_all(retried)))}.values():
        if job.error and job.kind not in FETCH_JOBS:
            outcome = "failed" if job.finished_at else "failed and will be tried again"
            yield Alert(
                kind="failed_job",
                severity="problem" if job.kind == PLAN_JOB else "warning",
                detail=f"job {job.id} ({job.kind.replace('_', ' ')}) {outcome}: {job.error}",
            )


def _feeds(db: Session, cell: CellRow, now: datetime) -> Iterator[Alert]:
    for feed in db.scalars(select(FeedRow).filter_by(cell_id=cell.id).order_by(FeedRow.kind)):
        name = f"the feed of {feed.kind.replace('co2', 'CO2')}"
        if feed.problem:
            yield Alert(kind="feed", severity="warning", detail=f"{name}: {feed.problem}")
        elif feed.fetched_at and feed.fetched_at < now - _FEED_STALE_AFTER:
            detail = f"{name} has brought nothing since {stamp(feed.fetched_at)}"
            yield Alert(kind="feed", severity="warning", detail=detail)


def _links(db: Session, cell: CellRow) -> Iterator[Alert]:
    failing = select(LinkRow.peer, LinkRow.problem, LinkRow.last_contact).filter_by(cell_id=cell.id)
    for peer, problem, contact in db.execute(failing.where(LinkRow.problem.is_not(None))):
        yield Alert(
            kind="market" if peer is Peer.MARKET else "outer_cell",
            severity="problem",
            detail=f"{problem}; the last contact was at {stamp(contact)}" if contact else problem,
        )
