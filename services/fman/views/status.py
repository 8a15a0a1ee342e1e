"""The facts about a cell that both its alerts and its overview need, loaded once."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from fman.core.cells.tables import CellRow
from fman.core.series.coverage import priced_until
from fman.planning.schemas import StoredSummary
from fman.planning.tables import PlanRow
from fman.views.load_sums.service import offered_until


@dataclass(frozen=True)
class CellStatus:
    priced_until: datetime | None
    plan: StoredSummary | None
    """The plan in force."""


def load_status(db: Session, cell: CellRow, now: datetime) -> CellStatus:
    return CellStatus(priced_until(db, cell, now), _plan_in_force(db, cell.id, now))


def _plan_in_force(db: Session, cell_id: str, now: datetime) -> StoredSummary | None:
    """A later plan that found no open offer has changed nothing."""
    if not offered_until(db, cell_id, now):
        return None
    summary = PlanRow.summary
    offers = summary["planned_offers"].as_integer() + summary["unplanned_offers"].as_integer()
    plans = select(summary).filter_by(cell_id=cell_id).order_by(PlanRow.number.desc())
    newest = db.scalar(plans.where(offers > 0).limit(1))
    return StoredSummary.model_validate(newest) if newest else None
