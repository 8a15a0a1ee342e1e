"""The job that finds a cell's reserve. No transaction is open while it works."""

from datetime import timedelta

import numpy as np

from flexoffer import InputError, TimeGrid
from flexoffer.fields import Floats
from flexoffer.series import TimeSeries
from fman.cells.service import find_cell
from fman.epoch import grid_over
from fman.offers.commitments import load_commitments
from fman.reserve.product import Product, require_whole_slices
from fman.reserve.schemas import CellReserve, ReservePrices, ReserveRequest
from fman.series.quantities import Quantity
from fman.series.service import SeriesKey, load_series
from fman.studies.service import request_of, store_result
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
    from fman.reserve import estimate  # Its solver is slow to import, and seldom needed.

    with service.database.read() as db:
        cell, request = find_cell(db, job.subject), request_of(db, job, ReserveRequest)
        settings = cell.settings
        if not (steerable := load_commitments(db, cell.id, service.clock.now()).steerable):
            raise InputError("the cell has no open offer that plans can steer")
        grid = grid_over([each.offer for each in steerable], settings.slice_minutes)
        day_ahead = load_series(db, SeriesKey(cell.id, Quantity.PRICE), grid.start, grid.end)
    product = Product(grid, *spans_of(request, grid.slice_minutes))
    offers, optimised = [each.offer for each in steerable], request.baseline == "optimised"
    energy = day_ahead.on_grid(grid, settings.fill_prices) if optimised else np.zeros(grid.slices)
    prices = estimate.Prices(energy, _on_grid(request.prices, grid))
    if optimised:
        found = estimate.optimised_reserve(offers, product, prices)
    else:
        planned = {each.offer.id: each.schedule for each in steerable}
        held = planned if request.baseline == "planned" else estimate.unsteered(offers)
        found = estimate.held_reserve(offers, held, product)
    result = CellReserve(
        id=job.id,
        **request.model_dump(exclude={"prices"}),
        start=grid.start,
        slice_minutes=grid.slice_minutes,
        baseline_kw=found.baseline_kw.tolist(),
        increase_kw=found.amounts_kw[0].tolist(),
        decrease_kw=found.amounts_kw[1].tolist(),
        offers=len(offers),
        offers_left_out=len(found.fleet.left_out),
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
