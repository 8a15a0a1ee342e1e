"""A pool's filter pump, which must run for some hours of each day, in any pieces."""

from datetime import datetime, timedelta
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexoffer import InputError, TimeGrid
from flexoffer.devices import questions, relay
from flexoffer.devices.base import (
    OFF,
    ON,
    Condition,
    Moment,
    Offered,
    Outlook,
    Positive,
    Quantity,
    Setting,
    Weather,
    default_schedules,
    minutes_ahead,
)
from flexoffer.devices.local_time import (
    DAY_MINUTES,
    ClockTime,
    Flags,
    LocalTimeDevice,
    Weekly,
    by_slice,
    minute_of_day,
    minutes_between,
)
from flexoffer.devices.presentation import Form, Question, Wording
from flexoffer.fields import Floats

_SHORTEST_RUN_MINUTES = 1


_FORM = Form(
    questions=(
        Question("hours_per_day", "It must run each day for", unit="hours", suggested=6),
        Question("start", "Not before", suggested="07:00"),
        Question("end", "Not after", suggested="22:00"),
        questions.power(1),
    ),
    advanced=(Question("timer_start", "Its own timer starts it at"),),
)


class PoolPump(LocalTimeDevice):
    """Its level is its power, so the level's integral is what it has drawn today."""

    wording = Wording("Pool pump", "Runs some hours of each day.", uses="Pumping", rank=100)
    form = _FORM
    clock_fields = frozenset({"hours_per_day"})
    level_is_power = True
    setting_lasts = timedelta(minutes=1)

    type: Literal["pool_pump"] = "pool_pump"
    max_power_kw: Positive
    hours_per_day: Annotated[Quantity, Field(ge=0.25, le=24)]
    start: ClockTime = "00:00"
    """It may run from this to `end`."""
    end: ClockTime = "24:00"
    timer_start: ClockTime | None = None
    """When its own timer starts it. By default `start`."""

    @model_validator(mode="after")
    def _timer_fits(self) -> Self:
        allowed = minutes_between(self.start, self.end)
        late = (self._timer_minute - minute_of_day(self.start)) % DAY_MINUTES
        if allowed < DAY_MINUTES and late + 60 * self.hours_per_day > allowed:
            raise InputError(
                f"{self.hours_per_day:g} hours from {self.timer_start or self.start} "
                f"do not fit between {self.start} and {self.end}",
                field="hours_per_day",
            )
        return self

    def _field_with_times(self) -> str:
        return "hours_per_day"

    @property
    def _timer_minute(self) -> int:
        return minute_of_day(self.timer_start or self.start)

    def _allowed(self, grid: TimeGrid) -> Flags:
        return self.during(Weekly(start=self.start, end=self.end), grid)

    def timer(self, grid: TimeGrid) -> Floats:
        """The share of each slice in which its own timer runs it."""
        since = (self.local_minutes(grid) - self._timer_minute) % DAY_MINUTES
        return np.asarray(by_slice(since < 60 * self.hours_per_day, grid).mean(axis=1))

    def _offer(self, outlook: Outlook, condition: Condition) -> Offered:
        """Each day, or part of one, gets what the timer would give it. Today also catches up."""
        grid, full = outlook.grid, self.max_power_kw * outlook.grid.slice_hours
        most = full * by_slice(self._allowed(grid), grid).mean(axis=1)
        unsteered = full * self.timer(grid)
        days = list(pairwise(sorted({0, *outlook.new_day_slices, grid.slices})))
        default, today = unsteered.copy(), slice(*days[0])
        owed = self._owed_kwh(grid.start, condition)
        default[today] += _first(most[today] - default[today], owed)
        default[today] -= _first(default[today][::-1], -owed)[::-1]
        # The state is the day's energy so far, and drops to nothing as each day ends.
        high, drift = np.empty(grid.slices), np.zeros(grid.slices)
        for first, end in days:
            high[first:end] = total = default[first:end].sum()
            high[end - 1], drift[end - 1] = 0.0, -total
        offer = self._flex_offer(
            slice_minutes=grid.slice_minutes,
            earliest_start=grid.start,
            max_energy_kwh=most,
            state={
                "initial": 0.0,
                "low": 0.0,
                "high": high,
                "drift": drift,
                "unit": "kWh that day",
            },
            **default_schedules(grid, default, unsteered),
        )
        short_hours = (owed - (default - unsteered).sum()) / self.max_power_kw
        warning = f"it runs {short_hours:.1f} hours too little today"
        return Offered(offer, (warning,) if short_hours > grid.slice_hours else ())

    def _owed_kwh(self, now: datetime, condition: Condition) -> float:
        """In the hours that the agent has not observed, the timer is taken to have run."""
        if not (hours := condition.hours_today):
            return 0.0
        share = float(self.timer(minutes_ahead(now - timedelta(hours=hours), hours))[0])
        return share * hours * self.max_power_kw - condition.level_hours_today

    def setting(self, moment: Moment) -> Setting:
        if not moment.running:
            return Setting()
        allowed = self._allowed(minutes_ahead(moment.slice_start, moment.slice_hours))
        minute, part = divmod(60 * moment.hours_into_slice + 1e-6, 1)
        elapsed = allowed[: int(minute)].sum() + part
        due = allowed[int(minute)] and relay.is_due(
            moment, self.max_power_kw, _SHORTEST_RUN_MINUTES, elapsed
        )
        return Setting(ON if due else OFF)

    def level_after(
        self, level: float, setting: Setting, now: datetime, hours: float, weather: Weather | None
    ) -> float:
        share = setting.mode == ON if setting.mode else self.timer(minutes_ahead(now, hours))[0]
        return float(share) * self.max_power_kw


def _first(amounts: Floats, total: float) -> Floats:
    """As much of each amount, in order, as it takes to make up the total."""
    return np.diff(np.minimum(np.cumsum(amounts), max(total, 0.0)), prepend=0.0)
