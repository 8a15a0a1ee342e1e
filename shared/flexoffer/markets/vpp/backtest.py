"""Backtest the VPP: bid on a forecast, then cost that bid in the day's real weather and prices."""

from datetime import date, timedelta

import numpy as np

from flexoffer import InputError, TimeGrid
from flexoffer.fields import Floats
from flexoffer.markets.vpp.schemas import Backtest, BacktestDay
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.solving import OffersIn, Solution, Vpp
from flexoffer.progress import Track, untracked
from flexoffer.scenarios.accuracy import persistence
from flexoffer.scenarios.forecasting import ForecastSources
from flexoffer.scenarios.history import GHI, TEMP
from flexoffer.scenarios.schemas import PriceScenario, Scenarios, WeatherScenario
from flexoffer.scenarios.weather import WeatherModel, day_of, last_known
from flexoffer.series import TimeSeries

MAX_DAYS = 366


def backtest(
    sources: ForecastSources,
    model: WeatherModel | None,
    first: date,
    days: int,
    offers_in: OffersIn,
    settings: VppSettings,
    track: Track = untracked,
) -> Backtest:
    """For each day, the cost of a stochastic bid, of a naive one, and of perfect foresight."""
    if not 1 <= days <= MAX_DAYS:
        raise InputError(f"a backtest takes 1 to {MAX_DAYS} days")
    if settings.directions:
        raise InputError("a backtest has no record of calls, so it takes no flexibility price")
    dates = [first + timedelta(n) for n in range(days)]
    # A gap on the last day should not cost the work of all the others.
    real = {day: realised(sources, sources.grid(day)) for day in dates}
    rows = []
    for day in track(dates, "Days"):
        stochastic, naive = bids(sources, model, day, offers_in, settings, track)
        real_day, agreed = Vpp(real[day], offers_in), _with_band_of(stochastic, settings)
        costs = {
            "stochastic_eur": real_day.solve(agreed, stochastic.best.position).bid.cost_eur,
            "naive_eur": real_day.solve(agreed, naive.best.position).bid.cost_eur,
            "perfect_eur": real_day.solve(agreed).bid.cost_eur,
        }
        rows.append(BacktestDay(day=day, **costs))
    return Backtest(days=rows)


def bids(
    sources: ForecastSources,
    model: WeatherModel | None,
    day: date,
    offers_in: OffersIn,
    settings: VppSettings,
    track: Track = untracked,
) -> tuple[Solution, Solution]:
    """The stochastic bid and the naive one, from only what was known at the gate."""
    stochastic = Vpp(sources.scenarios(day, model), offers_in, track).solve(settings, track=track)
    naive = Vpp(_naive(sources, sources.grid(day)), offers_in)
    return stochastic, naive.solve(_with_band_of(stochastic, settings))


def _with_band_of(solution: Solution, settings: VppSettings) -> VppSettings:
    return settings.model_copy(update={"band_kw": solution.bid.band_kw})


def _markets(sources: ForecastSources) -> tuple[TimeSeries, TimeSeries]:
    if not (sources.day_ahead and sources.real_time):
        raise InputError("a backtest needs both day-ahead and real-time prices")
    return sources.day_ahead, sources.real_time


def realised(sources: ForecastSources, grid: TimeGrid) -> Scenarios:
    """The day's real weather and prices, as a single scenario."""
    weather = None
    if history := sources.weather:
        day, hours = day_of(history, grid)
        weather = history.hours(np.array([day]))[0, hours]
    ahead, real_time = (series.where_known(grid) for series in _markets(sources))
    return _certain(sources, grid, weather, ahead, real_time, "of")


def _naive(sources: ForecastSources, grid: TimeGrid) -> Scenarios:
    weather, lead, (ahead, real_time) = None, sources.lead_hours, _markets(sources)
    if history := sources.weather:
        day, hours = day_of(history, grid)
        weather = last_known(history, np.array([day]), lead)[0, hours]
    prices = persistence(ahead, grid, 0), persistence(real_time, grid, lead)
    return _certain(sources, grid, weather, *prices, "before")


def _certain(
    sources: ForecastSources,
    grid: TimeGrid,
    weather: Floats | None,
    ahead: Floats,
    real_time: Floats,
    when: str,
) -> Scenarios:
    named = {"weather": weather, "day-ahead prices": ahead, "real-time prices": real_time}
    for name, values in named.items():
        if values is not None and np.isnan(values).any():
            day = grid.start.astimezone(sources.zone).date()
            raise InputError(f"the history lacks some of the {name} {when} {day}")
    weathers = [
        WeatherScenario(name="one", probability=1, temp_c=w[:, TEMP], ghi_w_per_m2=w[:, GHI])
        for w in ([] if weather is None else [weather])
    ]
    return Scenarios(
        start=grid.start,
        slices=grid.slices,
        slice_minutes=sources.slice_minutes,
        weather=weathers,
        day_ahead=[PriceScenario(name="one", probability=1, eur_per_mwh=ahead)],
        real_time=[PriceScenario(name="one", probability=1, eur_per_mwh=real_time)],
    )
