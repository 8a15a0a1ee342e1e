"""The Prometheus gauges that show how each cell is doing."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from prometheus_client.core import Metric
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from fman.core.cells.tables import CellRow
from fman.core.ledger.accounts import Source
from fman.core.ledger.tables import SettlementRow
from fman.core.prosumers.silence import select_silent
from fman.inputs.feeds.tables import FeedRow
from fman.markets.links.tables import LinkRow
from fman.planning.schemas import PlanSummary
from fman.planning.tables import PlanRow
from servicekit.metrics import gauge

_DAY = timedelta(days=1)
_SETTLEMENTS_SAMPLED = 1000


def cell_gauges(db: Session, now: datetime) -> Iterator[Metric]:
    cells = db.scalars(select(CellRow).order_by(CellRow.id)).all()
    plans = {cell.id: plan for cell in cells if (plan := _last_plan(db, cell.id))}
    failing = db.scalars(select(LinkRow.cell_id).where(LinkRow.problem.is_not(None))).all()
    yield gauge(
        "plan_seconds",
        "How long the last plan took.",
        "cell",
        {key: (plan.finished_at - plan.started_at).total_seconds() for key, plan in plans.items()},
    )
    yield gauge(
        "plan_gap_ratio",
        "The share of the possible gain that the last plan may miss.",
        "cell",
        {key: plan.gap for key, plan in plans.items()},
    )
    yield gauge(
        "plan_age_seconds",
        "How long ago the last plan finished.",
        "cell",
        {key: (now - plan.finished_at).total_seconds() for key, plan in plans.items()},
    )
    yield gauge(
        "silent_agents",
        "Prosumers whose agent has sent nothing for two periods, for up to three days.",
        "cell",
        {cell.id: _count_silent(db, cell, now) for cell in cells},
    )
    yield gauge(
        "delivery_error_ratio",
        "The distance of the metered load from the scheduled one, over the scheduled energy.",
        "cell",
        {cell.id: _delivery_error(db, cell.id, now) for cell in cells},
    )
    yield gauge(
        "failing_links",
        "Links to a market or an outer cell that have a problem.",
        "cell",
        {cell.id: failing.count(cell.id) for cell in cells},
    )
    failing_feeds = db.scalars(select(FeedRow.cell_id).where(FeedRow.problem.is_not(None))).all()
    yield gauge(
        "failing_feeds",
        "Feeds of prices, CO2 or weather that have a problem.",
        "cell",
        {cell.id: failing_feeds.count(cell.id) for cell in cells},
    )


def _last_plan(db: Session, cell_id: str) -> PlanSummary | None:
    newest = select(PlanRow.summary).filter_by(cell_id=cell_id).order_by(PlanRow.number.desc())
    summary = db.scalar(newest.limit(1))
    return PlanSummary.model_validate(summary) if summary else None


def _count_silent(db: Session, cell: CellRow, now: datetime) -> int | None:
    return db.scalar(select(func.count()).select_from(select_silent(cell, now).subquery()))


def _delivery_error(db: Session, cell_id: str, now: datetime) -> float | None:
    """Within a slice, one device's excess makes up for another's shortfall, as in the grid."""
    current = select(SettlementRow).filter_by(cell_id=cell_id, corrected_at=None)
    newest = current.filter_by(source=Source.OFFER).order_by(SettlementRow.number.desc())
    scheduled_kwh, metered_kwh = (
        defaultdict[datetime, float](float),
        defaultdict[datetime, float](float),
    )
    for row in db.scalars(newest.limit(_SETTLEMENTS_SAMPLED)):
        for each in row.read().slices if row.end > now - _DAY else ():
            if each.metered_kwh is not None:
                scheduled_kwh[each.start] += float(each.baseline_kwh + each.ordered_kwh)
                metered_kwh[each.start] += float(each.metered_kwh)
    total_kwh = sum(map(abs, scheduled_kwh.values()))
    error_kwh = sum(abs(metered_kwh[start] - kwh) for start, kwh in scheduled_kwh.items())
    return error_kwh / total_kwh if total_kwh else None
