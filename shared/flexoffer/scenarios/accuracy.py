"""Measure forecast errors on days that training never saw.

The baseline is persistence, which repeats the last day that was known.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from flexoffer import InputError, TimeGrid
from flexoffer.fields import Floats, Ints
from flexoffer.messages import Reply
from flexoffer.progress import Track
from flexoffer.scenarios.history import GHI, TEMP, WeatherHistory
from flexoffer.scenarios.prices import past_days, price_scenarios
from flexoffer.scenarios.weather import WeatherModel, last_known, true_types, usable
from flexoffer.series import TimeSeries


class Score(Reply):
    """The errors of one method of forecasting one quantity."""

    quantity: Literal["ghi_w_per_m2", "temp_c", "day_ahead_eur_per_mwh", "real_time_eur_per_mwh"]
    method: Literal["true_clouds", "forecast", "persistence"]
    """`true_clouds` is given the day's cloud types, which no real forecast has."""
    days: int
    mae: float
    rmse: float
    share_below: dict[str, float] | None = None
    """How many of the real prices lay under each percentile."""


def _score(quantity: str, method: str, errors: Floats, days: int, **more: object) -> Score:
    figures = {"mae": np.nanmean(np.abs(errors)), "rmse": np.sqrt(np.nanmean(errors**2))}
    return Score.model_validate(
        {"quantity": quantity, "method": method, "days": days} | figures | more
    )


def _median(values: Floats, probability: Floats) -> Floats:
    """The weighted median over the scenarios, for each day and hour."""
    order = np.argsort(values, axis=1)
    below = np.take_along_axis(probability[..., None], order, axis=1).cumsum(axis=1)
    middle = np.take_along_axis(order, np.argmax(below >= 0.5, axis=1)[:, None], axis=1)
    return np.take_along_axis(values, middle, axis=1)[:, 0]


def weather_scores(model: WeatherModel, history: WeatherHistory, days: Ints) -> list[Score]:
    """The errors over all 24 hours. The forecast is the median of the eight scenarios."""
    if not len(tested := usable(history, days, model.lead_hours)):
        raise InputError("the weather history has no whole day in the time to test")
    seen, skies = history.hours(tested), model.forecast(history, tested)
    past = last_known(history, tested, model.lead_hours)
    predictions = {
        "true_clouds": model.given_types(history, tested, true_types(history, tested)),
        "forecast": [_median(each, skies.probability) for each in skies[1:]],
        "persistence": (past[..., GHI], past[..., TEMP]),
    }
    return [
        _score(quantity, method, prediction[number] - seen[..., column], len(tested))
        for number, (quantity, column) in enumerate((("ghi_w_per_m2", GHI), ("temp_c", TEMP)))
        for method, prediction in predictions.items()
    ]


def persistence(series: TimeSeries, grid: TimeGrid, lead_hours: int) -> Floats:
    """The last price that was known for each time of day."""
    earlier, yesterday = past_days(series, grid, 2, lead_hours)
    return np.resize(np.where(np.isnan(yesterday), earlier, yesterday), grid.slices)


def price_scores(
    day_ahead: TimeSeries,
    real_time: TimeSeries | None,
    grids: Sequence[TimeGrid],
    lead_hours: int,
    track: Track,
) -> list[Score]:
    """Each day is forecast from the days before it. The forecast's error is the median's."""
    forecasts = [
        price_scenarios(day_ahead, real_time, grid, lead_hours)
        for grid in track(grids, "Forecasting each day's prices")
    ]
    scores, markets = [], (("day_ahead", day_ahead, 0), ("real_time", real_time, lead_hours))
    for number, (market, series, lead) in enumerate(markets):
        if series is None:
            continue
        naive = np.concatenate([persistence(series, grid, lead) for grid in grids])
        seen = np.concatenate([series.where_known(grid) for grid in grids])
        if not (known := ~np.isnan(seen + naive)).any():
            raise InputError(f"the {market} history has no price in the time to test")
        errors = {
            each[0].name: (np.concatenate([day.eur_per_mwh for day in each]) - seen)[known]
            for each in zip(*(both[number] for both in forecasts), strict=True)
        }
        below = {name: float(np.mean(error > 0)) for name, error in errors.items()}
        quantity, days = f"{market}_eur_per_mwh", round(known.mean() * len(grids))
        scores += [
            _score(quantity, "forecast", errors["p50"], days, share_below=below),
            _score(quantity, "persistence", (naive - seen)[known], days),
        ]
    return scores
