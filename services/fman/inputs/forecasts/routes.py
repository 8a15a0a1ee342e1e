from typing import Annotated

from fastapi import APIRouter, Query

from flexoffer import TimeGrid
from flexoffer.fields import Key
from fman.core.access import OPERATORS
from fman.core.cells.service import find_cell
from fman.core.epoch import floor_to
from fman.core.readings.sums import HOUSEHOLD
from fman.inputs.forecasts.service import BaseLoadForecast, forecast_base_load
from servicekit.errors import NotFound
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["series"])


@router.get("/base-load/forecast", dependencies=[OPERATORS])
def get_base_load_forecast(
    cell_id: Key, service: CurrentService, hours: Annotated[int, Query(ge=1, le=168)] = 24
) -> BaseLoadForecast:
    """From the present slice on. Plans use it wherever no base load was given."""
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        minutes = cell.settings.slice_minutes
        grid = TimeGrid(floor_to(service.clock.now(), minutes), hours * 60 // minutes, minutes)
        if forecast := forecast_base_load(db, cell, grid):
            return forecast
    raise NotFound(
        f'there is nothing to forecast from: post readings with the device_id "{HOUSEHOLD}", '
        "upload a standard_load_kw, or set the cell's annual_base_load_kwh",
        code="nothing_to_forecast_from",
    )
