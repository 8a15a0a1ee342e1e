"""Make and score a day's scenarios from the histories of the weather and of prices."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

import numpy as np

from flexoffer import InputError, TimeGrid
from flexoffer.fields import SliceMinutes
from flexoffer.progress import Track, untracked
from flexoffer.scenarios.accuracy import Score, price_scores, weather_scores
from flexoffer.scenarios.history import WeatherHistory
from flexoffer.scenarios.learners import ModelKind
from flexoffer.scenarios.prices import price_scenarios
from flexoffer.scenarios.schemas import PriceScenario, Scenarios
from flexoffer.scenarios.weather import WeatherModel, day_of, train
from flexoffer.series import TimeSeries

LEAD_HOURS = 13
"""A forecast is made this long before its day: by a gate at noon, in summer time too."""
MAX_TEST_DAYS = 731


@dataclass(frozen=True)
class ForecastSources:
    """The histories from which forecasts are made.

    They may run past a forecast's day, since it reads only what was known when it was made.
    """

    zone: tzinfo
    slice_minutes: SliceMinutes
    weather: WeatherHistory | None = None
    day_ahead: TimeSeries | None = None
    real_time: TimeSeries | None = None
    lead_hours: int = LEAD_HOURS

    def __post_init__(self) -> None:
        if not (self.weather or self.day_ahead):
            raise InputError("a forecast needs a history of the weather or of day-ahead prices")
        if self.real_time and not self.day_ahead:
            raise InputError("a forecast of real-time prices needs the day-ahead prices too")

    def grid(self, day: date) -> TimeGrid:
        start, end = (datetime.combine(day + timedelta(n), time(), self.zone) for n in (0, 1))
        return TimeGrid.between(start, end, self.slice_minutes)

    def trained(self, day: date, kind: ModelKind, track: Track = untracked) -> WeatherModel | None:
        """Train a weather model for that day and later ones. None if there is no weather."""
        if not self.weather:
            return None
        number, _ = day_of(self.weather, self.grid(day))
        return train(self.weather, number, kind, self.lead_hours, track)

    def scenarios(self, day: date, model: WeatherModel | None) -> Scenarios:
        grid, prices = self.grid(day), (list[PriceScenario](), list[PriceScenario]())
        if self.day_ahead:
            prices = price_scenarios(self.day_ahead, self.real_time, grid, self.lead_hours)
        return Scenarios(
            start=grid.start,
            slices=grid.slices,
            slice_minutes=self.slice_minutes,
            weather=model.scenarios(self.weather, grid) if model and self.weather else [],
            day_ahead=prices[0],
            real_time=prices[1],
        )

    def scores(
        self, first: date, end: date, model: WeatherModel | None, track: Track = untracked
    ) -> list[Score]:
        if not 0 < (count := (end - first).days) <= MAX_TEST_DAYS:
            raise InputError(f"the test must start 1 to {MAX_TEST_DAYS} days before {end}")
        scores = []
        if model and self.weather:
            days = self.weather.number(first) + np.arange(count)
            scores += weather_scores(model, self.weather, days)
        if self.day_ahead:
            grids = [self.grid(first + timedelta(n)) for n in range(count)]
            scores += price_scores(self.day_ahead, self.real_time, grids, self.lead_hours, track)
        return scores
