"""The jobs that bid and replan. No transaction is open while they solve."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from flexoffer import InputError, TimeGrid
from flexoffer.directions import DECREASE, INCREASE
from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import Allocation
from flexoffer.markets.afrr.bids import make_bids
from flexoffer.markets.afrr.earnings import earnings
from flexoffer.markets.afrr.market import Market
from flexoffer.markets.afrr.reallocation import reallocate_reserve
from flexoffer.timegrid import stamp
from fman.core.cells.service import find_cell
from fman.core.cells.tables import CellRow
from fman.core.epoch import floor_to
from fman.core.studies.service import request_of, store_result
from fman.markets.wholesale.bid_inputs import BidInputs
from fman.markets.wholesale.positions import Positions, device_of, load_shares, store_shares
from fman.markets.wholesale.schemas import BidRequest, Proposal, Replan, ReplanRequest, WholesaleBid
from servicekit.jobs import Job
from servicekit.service import Service

BID_JOB, REPLAN_JOB = "bid", "replan"


def bid_delivery(cell: CellRow, request: BidRequest, now: datetime) -> TimeGrid:
    """The slices that a request bids for. Raises `InputError` if they cannot be bid for now."""
    grid, rules = _delivery(cell, request.start, request.increase_price_eur_per_mwh), request.rules
    rules.require_whole_products(grid)
    _require_open("day-ahead", rules.day_ahead_closes(grid.start), grid, now)
    return grid


def replan_delivery(cell: CellRow, request: ReplanRequest, now: datetime) -> TimeGrid:
    grid = _delivery(cell, request.start, request.price_eur_per_mwh)
    closes = grid.start - timedelta(minutes=request.rules.intraday_gate_minutes)
    _require_open("intraday", closes, grid, now)
    return grid


def _delivery(cell: CellRow, start: datetime, values: Floats) -> TimeGrid:
    if floor_to(start, minutes := cell.settings.slice_minutes) != start:
        raise InputError(f"it is not on the cell's {minutes}-minute grid", field="start")
    return TimeGrid(start, len(values), minutes)


def _require_open(market: str, closes: datetime, grid: TimeGrid, now: datetime) -> None:
    if now >= closes:
        raise InputError(
            f"the {market} gate for {stamp(grid.start)} closed at {stamp(closes)}",
            field="start",
            code="gate_closed",
        )


def make_bid(service: Service, job: Job) -> None:
    with service.database.read() as db:
        cell, now = find_cell(db, job.subject), service.clock.now()
        request = request_of(db, job, BidRequest)
        inputs = BidInputs.load(db, cell, bid_delivery(cell, request, job.created_at), now)
    grid, span, rules = inputs.grid, inputs.delivery, request.rules
    open_gate = grid.edges[:-1] - 60 * rules.reserve_gate_minutes > now.timestamp()
    market = Market(
        grid,
        inputs.price,
        inputs.spread(request.increase_price_eur_per_mwh, inputs.price),
        inputs.spread(request.decrease_price_eur_per_mwh, inputs.price),
        rules,
        request.strategy,
        biddable=open_gate & np.isin(np.arange(grid.slices), np.arange(span.start, span.stop)),
    )
    bids = make_bids(inputs.offers, market, headroom=inputs.headroom)
    baseline_kw, warnings = bids.baseline_kw + inputs.fixed_kw, list(bids.warnings)
    if bids.unsolved:
        warnings.append(f"{len(bids.unsolved)} offers could not be solved, and hold no reserve")
    result = WholesaleBid(
        id=job.id,
        start=request.start,
        slice_minutes=grid.slice_minutes,
        baseline_kw=_shown(baseline_kw[span]),
        day_ahead_kw=_shown(rules.energy_bid_kw(rules.product_means(baseline_kw, grid))[span]),
        increase_kw=_shown(bids.reserve_kw[INCREASE, span]),
        decrease_kw=_shown(bids.reserve_kw[DECREASE, span]),
        earnings=earnings(bids),
        warnings=warnings,
    )
    _store(
        service, job, result, [each for each in bids.allocations if each.reserve_kwh.any()], span
    )


def make_replan(service: Service, job: Job) -> None:
    with service.database.read() as db:
        cell, now = find_cell(db, job.subject), service.clock.now()
        request = request_of(db, job, ReplanRequest)
        inputs = BidInputs.load(db, cell, replan_delivery(cell, request, job.created_at), now)
        positions, held = Positions(db, cell.id, inputs.grid), load_shares(db, cell.id, inputs.grid)
    grid, span = inputs.grid, inputs.delivery
    if np.isnan(position_kw := positions.energy_kw[span]).any():
        first = grid.time(span.start + int(np.argmax(np.isnan(position_kw))))
        raise InputError(f"the cell has no position at {stamp(first)}; accept a bid for it first")
    shares = {each.id: share for each in inputs.offers if (share := held.get(device_of(each)))}
    price = inputs.spread(request.price_eur_per_mwh, inputs.price)
    sold_kw = positions.sold_kw * (grid.edges[:-1] >= now.timestamp())
    reallocated = reallocate_reserve(
        inputs.offers, inputs.headroom, price, sold_kw, shares, tradable=span
    )
    baseline_kw = (reallocated.baseline_kw + inputs.fixed_kw - positions.activated_kw)[span]
    trade_kw = request.rules.energy_bid_kw(baseline_kw - position_kw)
    result = Replan(
        id=job.id,
        start=request.start,
        slice_minutes=grid.slice_minutes,
        baseline_kw=_shown(baseline_kw),
        position_kw=_shown(position_kw),
        trade_kw=_shown(trade_kw),
        cost_eur=float(trade_kw @ price[span]) * grid.slice_hours / 1000,
        warnings=[*reallocated.warnings, *reallocated.spare.warnings],
    )
    holdings = [
        h for h in reallocated.allocations if h.reserve_kwh.any() or h.asset.offer.id in shares
    ]
    _store(service, job, result, holdings, span)


def _store(
    service: Service, job: Job, result: Proposal, holdings: Sequence[Allocation], span: slice
) -> None:
    with service.database.write() as db:
        cell = find_cell(db, job.subject, lock=True)
        if store_result(db, job, result):
            store_shares(db, cell, job.id, holdings, span)


def _shown(power_kw: Floats) -> list[float]:
    return [round(value, 6) + 0.0 for value in power_kw.tolist()]
