"""Forecast a cell's base load from its households' readings and a standard profile."""

from dataclasses import replace
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.fields import Instant, SliceMinutes
from flexoffer.learning.base_load import Calendar, forecast_kw, generated_shape
from flexoffer.messages import Reply
from flexoffer.series import TimeSeries
from fman.core.cells.tables import CellRow
from fman.core.quantities import Quantity
from fman.core.readings.sums import MEMORY
from fman.core.series.service import SeriesKey, load_series
from fman.inputs.forecasts.households import metered_kw

_HOURS_A_YEAR = 8766


class BaseLoadForecast(Reply):
    start: Instant
    slice_minutes: SliceMinutes
    kw: list[float]
    profile: Literal["uploaded", "generated"]
    """What it starts from. The generated shape also stands in for an uploaded profile's gaps."""
    meters: int
    """How many households it is for, by their readings."""
    read_hours: float
    """Of the last four weeks, those in which enough of them were read."""


def forecast_base_load(db: Session, cell: CellRow, grid: TimeGrid) -> BaseLoadForecast | None:
    """Forecast from earlier readings. None with no readings, no profile and no yearly energy."""
    settings, before = cell.settings, MEMORY // grid.step
    past = TimeGrid(grid.time(-before), before, grid.slice_minutes)
    whole = replace(past, slices=before + grid.slices)
    metered, meters = metered_kw(db, cell.id, past)
    key = SeriesKey(cell.id, Quantity.STANDARD_LOAD)
    uploaded = load_series(db, key, whole.start, whole.end).where_known(whole)
    known, read = ~np.isnan(uploaded), int((~np.isnan(metered)).sum())
    is_scaled = bool(known.any() or settings.annual_base_load_kwh)
    if not (read or is_scaled):
        return None
    calendar = Calendar.of(whole, ZoneInfo(settings.timezone))
    shape = generated_shape(calendar)
    if known.any():
        profile = np.where(known, uploaded, shape * uploaded[known].mean() / shape[known].mean())
    else:
        profile = shape * (settings.annual_base_load_kwh or _HOURS_A_YEAR) / _HOURS_A_YEAR
    return BaseLoadForecast(
        start=grid.start,
        slice_minutes=grid.slice_minutes,
        kw=forecast_kw(calendar, grid.slice_hours, profile, metered, is_scaled).tolist(),
        profile="uploaded" if known[before:].any() else "generated",
        meters=meters,
        read_hours=read * grid.slice_hours,
    )


def expected_base_load(db: Session, cell: CellRow, grid: TimeGrid) -> TimeSeries:
    """The base load that was given, with the forecast in its gaps if there is one."""
    given = load_series(db, SeriesKey(cell.id, Quantity.BASE_LOAD), grid.start, grid.end)
    if not given.gaps(grid.start, grid.end) or not (forecast := forecast_base_load(db, cell, grid)):
        return given
    inside = given.between(grid.start, grid.end)
    cuts = np.unique(np.concatenate([grid.edges, inside.starts, inside.ends]))
    kw = np.array(forecast.kw)[np.searchsorted(grid.edges, cuts[:-1], side="right") - 1]
    index = np.searchsorted(inside.starts, cuts[:-1], side="right") - 1
    covered = cuts[:-1] < np.append(inside.ends, 0)[index]
    kw[covered] = inside.values[index[covered]]
    return replace(given, starts=cuts[:-1], ends=cuts[1:], values=kw)
