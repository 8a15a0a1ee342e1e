"""The job that makes scenarios, and its routes."""

from datetime import date
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

import numpy as np
from fastapi import APIRouter
from pydantic import Field

from flexoffer import TimeGrid
from flexoffer.fields import Instant, Key, Model, SliceMinutes
from flexoffer.messages import Reply
from flexoffer.scenarios.accuracy import Score
from flexoffer.scenarios.forecasting import LEAD_HOURS, ForecastSources
from flexoffer.scenarios.history import Observations, WeatherHistory
from flexoffer.scenarios.learners import ModelKind, resolve_kind
from flexoffer.scenarios.schemas import MAX_PRICE, Scenarios
from flexoffer.series import TimeSeries
from fman.core.access import OPERATORS
from fman.core.cells.schemas import CellSettings
from fman.core.cells.service import find_cell
from fman.core.jobs.schemas import CellJob, IdempotencyKey
from fman.core.studies.service import find_finished, request_of, store_result, submit
from servicekit.jobs import Job
from servicekit.paging import RowId
from servicekit.service import CurrentService, Service

SCENARIOS_JOB = "scenarios"

router = APIRouter(prefix="/cells/{cell_id}", tags=["plant"], dependencies=[OPERATORS])

Day = Annotated[date, Field(ge=date(1972, 1, 1), lt=date(2190, 1, 1))]
Price = Annotated[float, Field(ge=-MAX_PRICE, le=MAX_PRICE)]


class PriceHistory(Model):
    start: Instant
    slice_minutes: SliceMinutes
    eur_per_mwh: Annotated[list[Price | None], Field(min_length=1, max_length=120_000)]
    """Null is a gap."""

    def series(self) -> TimeSeries:
        values = np.array(self.eur_per_mwh, float)
        edges = TimeGrid(self.start, len(values), self.slice_minutes).edges
        known = ~np.isnan(values)
        return TimeSeries("price", edges[:-1][known], edges[1:][known], values[known])


class Histories(Model):
    """Past weather and prices. A day's forecast reads only what was known `lead_hours` before."""

    weather: list[Observations] = Field(default_factory=list, max_length=1000)
    day_ahead: PriceHistory | None = None
    real_time: PriceHistory | None = None
    lead_hours: Annotated[int, Field(ge=0, le=24)] = LEAD_HOURS

    def sources(self, cell: CellSettings) -> ForecastSources:
        return ForecastSources(
            ZoneInfo(cell.timezone),
            cell.slice_minutes,
            WeatherHistory.of(self.weather) if self.weather else None,
            self.day_ahead.series() if self.day_ahead else None,
            self.real_time.series() if self.real_time else None,
            self.lead_hours,
        )


class ScenariosRequest(Histories):
    day: Day
    """In the cell's time zone."""
    model: ModelKind | Literal["auto"] = "auto"
    test_from: Day | None = None
    """Train only up to this day, and give the errors from it to `day`."""


class Forecast(Reply):
    scenarios: Scenarios
    model: ModelKind | None
    scores: list[Score]


@router.post("/scenarios", status_code=202)
def request_scenarios(
    cell_id: Key,
    request: ScenariosRequest,
    service: CurrentService,
    idempotency_key: IdempotencyKey = None,
) -> CellJob:
    """Queue a day's weather and price scenarios. They are under the job's id once it succeeds."""
    with service.database.write() as db:
        cell, now = find_cell(db, cell_id, lock=True), service.clock.now()
        request.sources(cell.settings)
        return submit(db, cell, SCENARIOS_JOB, request, idempotency_key, now)


@router.get("/scenarios/{scenarios_id}")
def get_scenarios(cell_id: Key, scenarios_id: RowId, service: CurrentService) -> Forecast:
    with service.database.read() as db:
        study = find_finished(db, cell_id, SCENARIOS_JOB, scenarios_id)
        return Forecast.model_validate(study.result)


def make_scenarios(service: Service, job: Job) -> None:
    with service.database.read() as db:
        settings = find_cell(db, job.subject).settings
        request = request_of(db, job, ScenariosRequest)
    sources, day, test_from = request.sources(settings), request.day, request.test_from
    model = sources.trained(test_from or day, resolve_kind(request.model))
    result = Forecast(
        scenarios=sources.scenarios(day, model),
        model=model.kind if model else None,
        scores=sources.scores(test_from, day, model) if test_from else [],
    )
    with service.database.write() as db:
        find_cell(db, job.subject, lock=True)
        store_result(db, job, result)
