"""The job that finds a cell's reserve. No transaction is open while it works."""

from datetime import timedelta

import numpy as np

from flexoffer import TimeGrid
from flexoffer.directions import DECREASE, INCREASE
from flexoffer.fields import Floats
from flexoffer.markets.reserve.product import RANGES, Product, require_whole_slices
from flexoffer.series import TimeSeries
from fman.core.cells.service import find_cell
from fman.core.quantities import Quantity
from fman.core.studies.service import request_of, store_result
from fman.studies.reserve.schemas import CellReserve, ReservePrices, ReserveRequest
from servicekit.jobs import Job
from servicekit.service import Service

RESERVE_JOB = "reserve"


def spans_of(request: ReserveRequest, slice_minutes: int) -> tuple[timedelta, timedelta | None]:
    """The duration and the rebound. Raises `InputError` unless they fit the cell's slices."""
    duration, minutes = timedelta(minutes=request.duration_minutes), request.rebound_minutes
    rebound = None if minutes is None else timedelta(minutes=minutes)
    require_whole_slices(duration, rebound, slice_minutes)
    return duration, rebound


def find_reserve(service: Service, job: Job) -> None:
    # Their solver is slow to import, and seldom needed.
    from flexoffer.markets.reserve import estimate
    from fman.studies.reserve.cell import CellFleet

    with service.database.read() as db:
        request = request_of(db, job, ReserveRequest)
        cell = CellFleet.load(db, find_cell(db, job.subject), service.clock.now())
    grid, inputs, limits = cell.grid, cell.inputs, cell.reserve_limits()
    product = Product(
        grid, *spans_of(request, grid.slice_minutes), **request.model_dump(include=set(RANGES))
    )
    offers, optimised = [each.offer for each in cell.steerable], request.baseline == "optimised"
    day_ahead, fill = inputs.series[Quantity.PRICE], inputs.settings.fill_prices
    energy = day_ahead.on_grid(grid, fill) if optimised else np.zeros(grid.slices)
    prices = estimate.Prices(energy, _on_grid(request.prices, grid))
    if optimised:
        found = estimate.optimised_reserve(offers, product, prices, limits=limits)
    else:
        planned = {each.offer.id: each.schedule for each in cell.steerable}
        held = planned if request.baseline == "planned" else estimate.unsteered(offers)
        found = estimate.held_reserve(offers, held, product, limits=limits)
    warnings = cell.explained(found.fleet.headroom.warnings)
    if inputs.commitments.wholesale and request.baseline != "planned":
        warnings.append(f"the {request.baseline} baseline does not keep the day-ahead position")
    result = CellReserve(
        id=job.id,
        **request.model_dump(exclude={"prices"}),
        start=grid.start,
        slice_minutes=grid.slice_minutes,
        baseline_kw=found.baseline_kw.tolist(),
        increase_kw=found.amounts_kw[INCREASE].tolist(),
        decrease_kw=found.amounts_kw[DECREASE].tolist(),
        offers=len(offers),
        offers_left_out=len(found.fleet.left_out),
        offers_committed=len(limits.goal.manual),
        warnings=warnings,
        earnings_eur=found.earnings_eur(prices),
        gap=found.gap,
    )
    with service.database.write() as db:
        find_cell(db, job.subject, lock=True)
        store_result(db, job, result)


def _on_grid(prices: ReservePrices | None, grid: TimeGrid) -> Floats:
    if prices is None:
        return np.zeros((2, grid.slices))

    def laid(values: Floats) -> Floats:
        edges = TimeGrid(prices.start, len(values), prices.slice_minutes).edges
        return TimeSeries("reserve price", edges[:-1], edges[1:], values).where_known(grid)

    return np.nan_to_num([laid(prices.increase_eur_per_mw_h), laid(prices.decrease_eur_per_mw_h)])
