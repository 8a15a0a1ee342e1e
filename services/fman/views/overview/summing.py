"""After each plan, the offers in force are added up, from the running period on.

So a slice that is past shows what was last ordered for it, whether by a plan, an operator, an
activation or an outer cell, and each device counts once however often it was planned.
"""

from datetime import timedelta
from typing import Any

import numpy as np
from sqlalchemy import Row, case, func, select
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, TimeGrid
from flexoffer.fields import Floats
from flexoffer.portfolio.totals import LoadTotals
from fman.core.cells.service import find_cell
from fman.core.epoch import floor_to
from fman.core.offers.packing import PACKING
from fman.core.offers.tables import ENDS_EARLY, OfferRow
from fman.planning.schemas import PlanSeries
from fman.planning.tables import PlanRow
from fman.settlement.offers import NEVER_IN_FORCE
from fman.views.load_sums.service import current_limits, read_loads, replace_loads
from servicekit.service import Service

_OFFERS_AT_ONCE = 1000


def sum_up_offers(service: Service, cell_id: str, plan_id: int) -> None:
    now = service.clock.now()
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        settings = cell.settings
        # A plan that runs late still closes the period in which it began.
        since = floor_to(now - timedelta(minutes=settings.lead_minutes), settings.period_minutes)
        reach = TimeGrid.between(since, settings.horizon(now), settings.slice_minutes)
        loads = _summed(db, cell_id, reach)
        grid = TimeGrid(since, len(loads["planned_kw"]), settings.slice_minutes)
        loads["base_load_kw"] = _assumed_base_load(db, cell_id, plan_id, grid)
        loads |= current_limits(db, cell, grid)
    with service.database.write() as db:
        replace_loads(db, find_cell(db, cell_id, lock=True).id, grid, loads)


def _summed(db: Session, cell_id: str, grid: TimeGrid) -> dict[str, Floats]:
    totals = LoadTotals(grid)
    last = func.coalesce(OfferRow.cut_off_at, OfferRow.latest_end)
    own = select(
        OfferRow.number,
        OfferRow.packed,
        case((OfferRow.packed.is_(None), OfferRow.offer_json)).label("offer_json"),
        OfferRow.schedule_json,
        last.label("until"),
    ).where(OfferRow.cell_id == cell_id, OfferRow.status.not_in(NEVER_IN_FORCE))
    # The default of a run that was brought forward may still be ahead.
    query = own.where(OfferRow.ends_at > grid.start, OfferRow.ends_at >= last).union_all(
        own.where(OfferRow.latest_end > grid.start, ENDS_EARLY)
    )
    for rows in db.execute(query.execution_options(yield_per=_OFFERS_AT_ONCE)).partitions():
        totals.add(
            [PACKING.unpack(row.packed) or _read_offer(db, cell_id, row).packed for row in rows],
            [row.schedule_json for row in rows],
            [row.until for row in rows],
        )
    return totals.by_slice()


def _read_offer(db: Session, cell_id: str, row: Row[Any]) -> FlexOffer:
    text = row.offer_json or db.get_one(OfferRow, (cell_id, row.number)).offer_json
    return FlexOffer.model_validate_json(text)


def _assumed_base_load(db: Session, cell_id: str, plan_id: int, grid: TimeGrid) -> Floats:
    """The base load of the last plan for each slice. A new forecast would not fit its limits."""
    kw = read_loads(db, cell_id, grid)["base_load_kw"]
    if stored := db.scalars(select(PlanRow.details).filter_by(id=plan_id)).one()["series"]:
        series = PlanSeries.model_validate(stored)
        own = (grid.edges[:-1] - int(series.start.timestamp())) // (60 * series.slice_minutes)
        inside = (own >= 0) & (own < len(series.base_load_kwh))
        kw[inside] = np.array(series.base_load_kwh)[own[inside]] * 60 / series.slice_minutes
    return kw
