"""Forecast day-ahead and real-time prices, as scenarios at five percentiles.

The centre is a robust regression on the week before. The spread is that of its own past errors,
scaled by how volatile the week has been.
"""

from datetime import timedelta

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flexoffer import InputError, TimeGrid
from flexoffer.fields import Floats
from flexoffer.scenarios.schemas import MAX_PRICE, PriceScenario
from flexoffer.series import TimeSeries
from flexoffer.timegrid import stamp

PERCENTILES = {10: 0.175, 25: 0.2, 50: 0.25, 75: 0.2, 90: 0.175}
"""Each percentile, with the probability of the prices that lie nearest to it."""
MIN_DAYS, MIN_REAL_TIME_DAYS = 21, 7
_WEEK, _WINDOW_DAYS, _REWEIGHTINGS = 7, 180, 8


def past_days(series: TimeSeries, grid: TimeGrid, days: int, lead_hours: int) -> Floats:
    """A row for each 24 hours before the grid, with NaN for what was not known in time."""
    known = series.between(None, grid.start - timedelta(hours=lead_hours))
    slices = days * 1440 // grid.slice_minutes
    span = TimeGrid(grid.start - timedelta(days=days), slices, grid.slice_minutes)
    return known.where_known(span).reshape(days, -1)


def price_scenarios(
    day_ahead: TimeSeries, real_time: TimeSeries | None, grid: TimeGrid, lead_hours: int
) -> tuple[list[PriceScenario], list[PriceScenario]]:
    """The day-ahead and the real-time scenarios for a day.

    The previous day's auction is over by then, but its real-time prices are only partly known.
    """
    past = past_days(day_ahead, grid, _WINDOW_DAYS + _WEEK, 0)
    before = f"before {stamp(grid.start)}"
    if (whole := int((~np.isnan(past).any(axis=1)).sum())) < MIN_DAYS:
        raise InputError(
            f"the day-ahead price history is too short: it has {whole} whole days in the half year "
            f"{before}, and a forecast needs {MIN_DAYS}"
        )
    if np.isnan(past[-1]).all():
        raise InputError(f"the day-ahead price history has no price in the 24 hours {before}")
    centre, scale = _centres(_filled(past), past[_WEEK:], grid)
    errors = (past[_WEEK:] - centre[:-1]) / scale[:-1]
    ahead = _scenarios(centre[-1] + scale[-1] * _percentiles(errors), grid)
    if real_time is None:
        return ahead, []
    errors = (past_days(real_time, grid, _WINDOW_DAYS, lead_hours) - centre[:-1]) / scale[:-1]
    if (days := int((~np.isnan(errors)).sum() // errors.shape[1])) < MIN_REAL_TIME_DAYS:
        raise InputError(
            f"the real-time price history is too short: {before} it has {days} days that follow "
            f"a week of day-ahead prices, and a forecast needs {MIN_REAL_TIME_DAYS}"
        )
    return ahead, _scenarios(centre[-1] + scale[-1] * _percentiles(errors), grid)


def _filled(past: Floats) -> Floats:
    """Replace each missing price with the last one at that time of day."""
    latest = np.maximum.accumulate(~np.isnan(past) * np.arange(len(past))[:, None])
    return np.take_along_axis(past, latest, axis=0)


def _centres(inputs: Floats, targets: Floats, grid: TimeGrid) -> tuple[Floats, Floats]:
    """The regression's forecast and scale for each past day, and last for the day to forecast."""
    weeks = sliding_window_view(inputs, _WEEK, axis=0)
    yesterday, usual = weeks[..., -1], weeks.mean(axis=2)
    scale = np.abs(np.diff(weeks)).mean(axis=(1, 2))[:, None]
    if np.isnan(scale[-1]) or (~np.isnan(scale[:-1] + targets)).sum() < _WEEK * targets.shape[1]:
        raise InputError(f"the day-ahead prices before {stamp(grid.start)} have too many gaps")
    scale = scale + np.nanmean(scale) / 2 + 1e-3
    weekday = ((grid.start + timedelta(hours=12)).weekday() + np.arange(-len(targets), 1)) % 7
    lags = [weeks[..., n] - usual for n in (0, -2, -1)]
    levels = [yesterday.mean(axis=1), yesterday[:, -1]] - np.array(
        [usual.mean(axis=1), usual[:, -1]]
    )
    columns = [
        *(lag / scale for lag in (*lags, *levels[..., None])),
        *((weekday == day)[:, None] for day in (0, 5, 6)),
        np.ones((1, 1)),
    ]
    features = np.stack(np.broadcast_arrays(*columns), axis=2)
    x, y = features[:-1].reshape(-1, len(columns)), ((targets - usual[:-1]) / scale[:-1]).ravel()
    known = ~np.isnan(x.sum(axis=1) + y)
    x, y, weights = x[known], y[known], np.ones(known.sum())
    # A day's slices err together, so the ridge counts in days.
    ridge = targets.shape[1] * np.eye(len(columns))
    for _ in range(_REWEIGHTINGS):
        slopes = np.linalg.solve((x.T * weights) @ x + ridge, (x.T * weights) @ y)
        weights = 1 / np.maximum(np.abs(y - x @ slopes), 0.1)
    return usual + scale * (features @ slopes), scale


def _percentiles(errors: Floats) -> Floats:
    """The percentiles for each time of day, from the errors within three hours of it."""
    near = errors.shape[1] // 8
    around = np.vstack([np.roll(errors, shift, axis=1) for shift in range(-near, near + 1)])
    around[:, np.isnan(around).all(axis=0)] = np.nanmedian(errors)
    return np.asarray(np.nanpercentile(around, list(PERCENTILES), axis=0))


def _scenarios(prices: Floats, grid: TimeGrid) -> list[PriceScenario]:
    return [
        PriceScenario(
            name=f"p{percentile}",
            probability=probability,
            eur_per_mwh=np.resize(row, grid.slices).clip(-MAX_PRICE, MAX_PRICE).round(2),
        )
        for row, (percentile, probability) in zip(prices, PERCENTILES.items(), strict=True)
    ]
