"""The offers to an outer cell, added up for each period."""

import numpy as np
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from flexoffer.conversion import electricity_between
from fman.core.epoch import grid_over
from fman.markets.nesting.schemas import OuterPeriod, PartKind, Stage
from fman.markets.nesting.tables import PartRow


def first_parts(cell_id: str) -> Select[PartRow]:
    """The first offer of each period."""
    firsts = select(func.min(PartRow.number)).filter_by(cell_id=cell_id).group_by(PartRow.period)
    return select(PartRow).filter_by(cell_id=cell_id).where(PartRow.number.in_(firsts))


def sum_period(db: Session, first: PartRow) -> OuterPeriod:
    query = select(PartRow).filter_by(cell_id=first.cell_id, period=first.period)
    rows = db.scalars(query.order_by(PartRow.number)).all()
    # A period's second round takes the place of its first.
    standing = {row.device_id: row for row in rows}.values()
    flexible = [row for row in standing if row.kind is PartKind.FLEXIBLE]
    planned_kwh = increase_kwh = decrease_kwh = 0.0
    for row in standing:
        offer = row.read_offer()
        edges = grid_over([offer], offer.slice_minutes).edges
        own = electricity_between(offer, offer.default_schedule, edges)
        ordered = electricity_between(offer, row.read_schedule() or offer.default_schedule, edges)
        planned_kwh += own.sum()
        increase_kwh += np.maximum(ordered - own, 0).sum()
        decrease_kwh += np.maximum(own - ordered, 0).sum()
    return OuterPeriod(
        start=first.period,
        aggregates=len(flexible),
        scheduled=sum(row.schedule_json is not None for row in flexible),
        planned_kwh=planned_kwh,
        increase_kwh=increase_kwh,
        decrease_kwh=decrease_kwh,
        unsent=sum(row.status is Stage.UNSENT for row in rows),
        rejected=sum(row.status is Stage.REJECTED for row in rows),
        reasons=list(dict.fromkeys(row.reason for row in rows if row.reason)),
    )
