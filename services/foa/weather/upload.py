"""The route that reads a forecast from a weather file."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import ValidationError

from flexoffer import InputError, TimeGrid
from flexoffer.advice import ask_for, mention
from flexoffer.errors import describe
from flexoffer.fields import MAX_SLICES, Key
from flexoffer.formats.problems import NoData, Unrecognised
from flexoffer.formats.quantities import IRRADIANCE, TEMPERATURE, Request
from flexoffer.formats.readers import series_in
from flexoffer.formats.slices import in_slices, own_minutes, within
from flexoffer.formats.source import open_sources
from flexoffer.formats.summary import SeriesSummary
from flexoffer.messages import Reply
from flexoffer.series import GapError, TimeSeries
from foa.access import ADMINS
from foa.core.tables import WeatherRow
from foa.weather.forecast import Forecast
from servicekit.service import CurrentService
from servicekit.uploads import TAKES_FILE, File, SeriesQuery, reading_file, write_unless_preview

router = APIRouter(prefix="/weather", tags=["weather"], dependencies=[ADMINS])


class WeatherUpload(Reply):
    stored: bool
    temperature: SeriesSummary
    irradiance: SeriesSummary | None
    """Null if the file has none. PV needs it."""


@router.post("/{weather_id}/upload", openapi_extra=TAKES_FILE)
def upload_weather(
    weather_id: Key, file: File, query: Annotated[SeriesQuery, Query()], service: CurrentService
) -> WeatherUpload:
    """Replace the forecast. Of a file that is too long for one, it keeps the part from now on."""
    with reading_file():
        air, *sun = _cut(_read(file, query, service.clock.now()), query, service.clock.now())
        forecast = _forecast(air, *sun)
    with write_unless_preview(service.database, query) as db:
        db.merge(WeatherRow(id=weather_id, forecast=forecast.model_dump(mode="json")))
    return WeatherUpload(
        stored=not query.preview,
        temperature=SeriesSummary.of(air),
        irradiance=SeriesSummary.of(*sun) if sun else None,
    )


def _read(file: bytes, query: SeriesQuery, now: datetime) -> list[TimeSeries]:
    sources, start = open_sources(file, query), query.start or now
    span = (start, start + timedelta(hours=MAX_SLICES))
    air = series_in(sources, Request(TEMPERATURE, query, span))
    # These hints are about the temperature.
    hints = query.model_copy(update={"column": None, "unit": None})
    try:
        return [air, series_in(sources, Request(IRRADIANCE, hints, span))]
    except (Unrecognised, NoData):
        return [air]


def _cut(series: list[TimeSeries], query: SeriesQuery, now: datetime) -> list[TimeSeries]:
    """On one grid, over the time that all of them cover."""
    minutes = own_minutes(*series) or 15
    series = [in_slices(within(each, query.start, query.end), minutes) for each in series]
    start, end = max(each.start for each in series), min(each.end for each in series)
    step = timedelta(minutes=minutes)
    if end - start > MAX_SLICES * step:
        if query.end or not (query.start or start <= now < end):
            raise InputError(
                f"has more than {MAX_SLICES} slices; "
                + ask_for("start")
                + ", or a closer "
                + mention("end")
            )
        start = start if query.start else start + (now - start) // step * step
        end = min(end, start + MAX_SLICES * step)
        series = [
            replace(s, notes=(*s.notes, f"cut to at most {MAX_SLICES} slices")) for s in series
        ]
    return [within(each, start, end) for each in series]


def _forecast(air: TimeSeries, sun: TimeSeries | None = None) -> Forecast:
    minutes = int(air.ends[0] - air.starts[0]) // 60
    grid = TimeGrid.between(air.start, air.end, minutes)
    try:
        return Forecast.model_validate(
            {
                "start": grid.start,
                "slice_minutes": minutes,
                "temp_c": air.on_grid(grid).tolist(),
                "ghi_w_per_m2": sun.on_grid(grid).clip(min=0).tolist() if sun else None,
            }
        )
    except GapError as gap:
        raise InputError(
            f"has {gap}; " + ask_for("start") + " or " + mention("end") + " to leave that out"
        ) from None
    except ValidationError as error:
        raise InputError(describe(error.errors()[0])) from None
