"""After each plan, the offers in force are added up, from the running period on.

So a slice that is past shows what was last ordered for it, whether by a plan, an operator, an
activation or an outer cell, and each device counts once however often it was planned.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import from_json
from sqlalchemy import Row, case, func, select
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, TimeGrid
from flexoffer.engine import layout
from flexoffer.engine.batch import OfferBatch, join
from flexoffer.engine.packing import Packed
from flexoffer.fields import Floats, Ints
from fman.core.cells.service import find_cell
from fman.core.epoch import TICK_SECONDS, floor_to
from fman.core.offers.packing import unpack
from fman.core.offers.tables import ENDS_EARLY, OfferRow
from fman.planning.schemas import PlanSeries
from fman.planning.tables import PlanRow
from fman.settlement.offers import NEVER_IN_FORCE
from fman.views.load_sums.service import current_limits, read_loads, replace_loads
from fman.views.overview.kernels import add_highest, narrow
from servicekit.service import Service

_OFFERS_AT_ONCE = 1000
_SUMS = ("planned_kw", "default_kw", "unsteered_kw", "least_kw", "most_kw", "offers")
_STATE = ("RETENTION", "GAIN", "DISCHARGE_GAIN", "DRIFT", "LOW", "HIGH")


class _Power(NamedTuple):
    kw: Floats
    shifts: Ints | int = 0
    starts: Ints | int = 1
    sign: int = 1
    """Of several starts, the highest counts, or with -1 the lowest."""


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
    """Up to the last offer's end, and NaN where none is in force."""
    origin, end = (grid.edges[[0, -1]] // TICK_SECONDS).tolist()
    totals = np.zeros((len(_SUMS), end - origin))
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
        batch = join([unpack(row.packed) or _packed_again(db, cell_id, row) for row in rows])
        first, records = batch.first, batch.records
        widths = records["slice_minutes"] * 60 // TICK_SECONDS
        earliest = records["start"] * 60 // TICK_SECONDS - origin
        until = np.array([min(_tick(row.until), end) for row in rows]) - origin
        for total, (values, shifts, starts, sign) in zip(totals, _powers(batch, rows), strict=True):
            begins, signed = earliest + shifts * widths, np.zeros_like(total)
            places = np.column_stack(np.broadcast_arrays(begins, widths, starts, until))
            add_highest(signed, first, places, sign * values)
            total += sign * signed
    sums = dict(zip(_SUMS, totals.reshape(len(_SUMS), grid.slices, -1).mean(axis=2), strict=True))
    slices = np.flatnonzero(sums["offers"]).max(initial=0) + 1
    return {name: np.where(sums["offers"], each, np.nan)[:slices] for name, each in sums.items()}


def _powers(batch: OfferBatch, rows: Sequence[Row[Any]]) -> Iterator[_Power]:
    """In the order of `_SUMS`."""
    records = batch.records
    to_kw = np.repeat(60 / records["slice_minutes"], records["slices"]) / batch.row(layout.COP)
    default = batch.row(layout.DEFAULT)
    planned, shifts = _scheduled(batch, rows, default)
    least, most = _reach(batch)
    yield _Power(planned * to_kw, shifts)
    yield _Power(default * to_kw, records["default_shift"])
    yield _Power(batch.row(layout.UNSTEERED) * to_kw, records["unsteered_shift"])
    yield _Power(least * to_kw, starts=records["starts"], sign=-1)
    yield _Power(most * to_kw, starts=records["starts"])
    yield _Power(np.ones_like(to_kw), starts=records["starts"])


def _scheduled(batch: OfferBatch, rows: Sequence[Row[Any]], default: Floats) -> tuple[Floats, Ints]:
    """An offer with no schedule runs its default."""
    assigned = np.array([row.schedule_json is not None for row in rows])
    schedules = [from_json(row.schedule_json) for row in rows if row.schedule_json]
    energy, shifts = default.copy(), batch.records["default_shift"].copy()
    values = chain.from_iterable(each["energy_kwh"] for each in schedules)
    energy[np.repeat(assigned, batch.records["slices"])] = np.fromiter(values, float)
    minutes = np.array([datetime.fromisoformat(e["start"]).timestamp() / 60 for e in schedules])
    own = batch.records[["start", "slice_minutes"]][assigned]
    shifts[assigned] = (minutes - own["start"]) // own["slice_minutes"]
    return energy, shifts


def _reach(batch: OfferBatch) -> tuple[Floats, Floats]:
    """As `flexoffer.envelope`, but with no object for an offer. Polygons count by their bounds."""
    records, first, lasts = batch.records, batch.first, batch.first[1:] - 1
    least, most = batch.row(layout.LEAST), batch.row(layout.MOST)
    state = np.array([batch.row(getattr(layout, name)) for name in _STATE])
    state[-2, lasts] = np.maximum(state[-2, lasts], records["final_low"])
    narrow(first, records["initial"].copy(), state, least, most)
    if np.isfinite(records["total_high"]).any():
        weight = batch.row(layout.WEIGHT)
        total = np.array(np.broadcast_arrays(1, weight, weight, 0, -np.inf, np.inf))
        total[-2:, lasts] = records["total_low"], records["total_high"]
        narrow(first, np.zeros(len(records)), total, least, most)
    return least, most


def _packed_again(db: Session, cell_id: str, row: Row[Any]) -> Packed:
    text = row.offer_json or db.get_one(OfferRow, (cell_id, row.number)).offer_json
    return FlexOffer.model_validate_json(text).packed


def _tick(moment: datetime) -> int:
    return int(moment.timestamp()) // TICK_SECONDS


def _assumed_base_load(db: Session, cell_id: str, plan_id: int, grid: TimeGrid) -> Floats:
    """By the last plan that covered each slice. A fresh forecast would not fit its limits."""
    kw = read_loads(db, cell_id, grid)["base_load_kw"]
    if stored := db.scalars(select(PlanRow.details).filter_by(id=plan_id)).one()["series"]:
        series = PlanSeries.model_validate(stored)
        own = (grid.edges[:-1] - int(series.start.timestamp())) // (60 * series.slice_minutes)
        inside = (own >= 0) & (own < len(series.base_load_kwh))
        kw[inside] = np.array(series.base_load_kwh)[own[inside]] * 60 / series.slice_minutes
    return kw
