"""The jobs and routes that bid a cell's offers as a virtual power plant, and backtest that."""

from collections import Counter
from datetime import timedelta
from typing import Annotated, Self

import numpy as np
from fastapi import APIRouter
from pydantic import Field, model_validator
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, InputError, TimeGrid
from flexoffer.fields import Key, Model
from flexoffer.markets.vpp.backtest import MAX_DAYS, backtest
from flexoffer.markets.vpp.response import Sweep, price_response
from flexoffer.markets.vpp.schemas import Backtest, VppBid
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.solving import ANY_WEATHER, Vpp
from flexoffer.portfolio.in_force import scheduled_kwh
from flexoffer.scenarios.schemas import Scenarios, WeatherScenario
from flexoffer.timegrid import stamp
from fman.core.access import OPERATORS
from fman.core.cells.service import find_cell
from fman.core.jobs.schemas import CellJob, IdempotencyKey
from fman.core.offers.in_force import OffersInForce, load_offers_in_force
from fman.core.studies.service import find_finished, request_of, store_result, submit
from fman.studies.scenarios import (
    SCENARIOS_JOB,
    Day,
    Forecast,
    Histories,
    PriceHistory,
)
from servicekit.jobs import Job
from servicekit.paging import RowId
from servicekit.service import CurrentService, Service

VPP_JOB, BACKTEST_JOB = "plant_bid", "backtest"

router = APIRouter(prefix="/cells/{cell_id}", tags=["plant"], dependencies=[OPERATORS])


class VppRequest(Model):
    scenarios: Scenarios | None = None
    scenarios_id: Annotated[int, Field(ge=1, lt=2**31)] | None = None
    """A finished job of `POST /scenarios`, in place of `scenarios`."""
    terms: VppSettings = VppSettings()
    response: Sweep | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.scenarios is None) == (self.scenarios_id is None):
            raise ValueError("give either scenarios or scenarios_id")
        return self

    def load_scenarios(self, db: Session, cell_id: str) -> Scenarios:
        if self.scenarios:
            return self.scenarios
        study = find_finished(db, cell_id, SCENARIOS_JOB, self.scenarios_id or 0)
        return Forecast.model_validate(study.result).scenarios


class BacktestRequest(Model):
    """The open offers of the day on which most of them begin are moved to each past day."""

    first_day: Day
    days: Annotated[int, Field(ge=1, le=MAX_DAYS)]
    day_ahead: PriceHistory
    real_time: PriceHistory
    terms: VppSettings = VppSettings()


@router.post("/plant-bids", status_code=202)
def request_plant_bid(
    cell_id: Key,
    request: VppRequest,
    service: CurrentService,
    idempotency_key: IdempotencyKey = None,
) -> CellJob:
    """Queue a two-stage bid over scenarios. It is under the job's id once that has succeeded."""
    with service.database.write() as db:
        cell, now = find_cell(db, cell_id, lock=True), service.clock.now()
        # A copy, since the scenarios' own job may be dropped first.
        whole = {"scenarios": request.load_scenarios(db, cell.id), "scenarios_id": None}
        return submit(db, cell, VPP_JOB, request.model_copy(update=whole), idempotency_key, now)


@router.get("/plant-bids/{bid_id}")
def get_plant_bid(cell_id: Key, bid_id: RowId, service: CurrentService) -> VppBid:
    with service.database.read() as db:
        return VppBid.model_validate(find_finished(db, cell_id, VPP_JOB, bid_id).result)


@router.post("/backtests", status_code=202)
def request_backtest(
    cell_id: Key,
    request: BacktestRequest,
    service: CurrentService,
    idempotency_key: IdempotencyKey = None,
) -> CellJob:
    """Queue a backtest of the plant's bids against naive and perfect price forecasts."""
    with service.database.write() as db:
        cell, now = find_cell(db, cell_id, lock=True), service.clock.now()
        return submit(db, cell, BACKTEST_JOB, request, idempotency_key, now)


@router.get("/backtests/{backtest_id}")
def get_backtest(cell_id: Key, backtest_id: RowId, service: CurrentService) -> Backtest:
    with service.database.read() as db:
        return Backtest.model_validate(find_finished(db, cell_id, BACKTEST_JOB, backtest_id).result)


def make_vpp_bid(service: Service, job: Job) -> None:
    with service.database.read() as db:
        request = request_of(db, job, VppRequest)
        scenarios = request.load_scenarios(db, job.subject)
        then = find_cell(db, job.subject).settings.before_period(service.clock.now())
        cell = load_offers_in_force(db, job.subject, then, since=scenarios.start)
    offers, scenarios, held = _with_held_load(cell, scenarios)
    vpp = Vpp(scenarios, lambda _grid, _scenario: offers)
    bid = vpp.solve(request.terms).bid
    response = price_response(vpp, request.terms, request.response) if request.response else None
    note = [f"{held} open offers reach beyond the horizon, and keep their schedules"] * bool(held)
    _store(
        service, job, bid.model_copy(update={"response": response, "warnings": bid.warnings + note})
    )


def _with_held_load(
    cell: OffersInForce, scenarios: Scenarios
) -> tuple[list[FlexOffer], Scenarios, int]:
    """The offers to steer, the scenarios with all others as base load, and how many stick out."""
    grid, inside, across = scenarios.grid, [], []
    for each in cell.steerable:
        start, end = each.offer.earliest_start, each.offer.latest_end
        if grid.start <= start and end <= grid.end:
            inside.append(each.offer)
        elif start < grid.end and grid.start < end:
            across.append(each)
    if not inside:
        raise InputError(f"no open offer lies between {stamp(grid.start)} and {stamp(grid.end)}")
    held_kw = scheduled_kwh([*cell.fixed, *across], grid) / grid.slice_hours
    weighted_loads = []
    for scenario in scenarios.weather or [ANY_WEATHER]:
        own_kw = np.zeros(grid.slices) if scenario.base_load_kw is None else scenario.base_load_kw
        weighted_loads.append((scenario.probability, own_kw + held_kw))
    # Offers are the same in any weather, so scenarios with the same load are one.
    merged = {load.tobytes(): load for _, load in weighted_loads}
    weather = [
        WeatherScenario(
            name=str(number),
            probability=min(sum(p for p, own in weighted_loads if own.tobytes() == key), 1),
            base_load_kw=load,
        )
        for number, (key, load) in enumerate(merged.items())
    ]
    return inside, scenarios.model_copy(update={"weather": weather}), len(across)


def make_backtest(service: Service, job: Job) -> None:
    with service.database.read() as db:
        cell, request = find_cell(db, job.subject), request_of(db, job, BacktestRequest)
        settings, then = cell.settings, cell.settings.before_period(service.clock.now())
        steerable = load_offers_in_force(db, cell.id, then).steerable
    sources = Histories(day_ahead=request.day_ahead, real_time=request.real_time).sources(settings)
    if not (offers := [each.offer for each in steerable]):
        raise InputError("the cell has no open offer to test with")
    days = Counter(offer.earliest_start.astimezone(sources.zone).date() for offer in offers)
    own = sources.grid(days.most_common(1)[0][0])
    offers = [o for o in offers if own.start <= o.earliest_start and o.latest_end <= own.end]
    if not offers:
        raise InputError("none of the cell's open offers lies within one day")

    def offers_in(grid: TimeGrid, _scenario: WeatherScenario) -> list[FlexOffer]:
        return [_moved(offer, grid.start - own.start) for offer in offers]

    _store(
        service,
        job,
        backtest(sources, None, request.first_day, request.days, offers_in, request.terms),
    )


def _moved(offer: FlexOffer, by: timedelta) -> FlexOffer:
    times = ("earliest_start", "latest_start", "accept_before", "assign_before")
    update = {name: moment + by for name in times if (moment := getattr(offer, name))}
    for name in ("default_schedule", "unsteered_schedule"):
        if schedule := getattr(offer, name):
            update[name] = schedule.model_copy(update={"start": schedule.start + by})
    return offer.model_copy(update=update)


def _store(service: Service, job: Job, result: VppBid | Backtest) -> None:
    with service.database.write() as db:
        find_cell(db, job.subject, lock=True)
        store_result(db, job, result)
