"""A fridge or a freezer: a store of cold, filled by a compressor that is either on or off.

It offers any energy in each slice, which aggregates and plans far better than modes do. The agent
turns that into runs by following the planned temperature, so what one slice rounds off to a whole
run, the next makes up.
"""

import math
from datetime import datetime, timedelta
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexoffer import TimeGrid
from flexoffer.devices import comfort, questions
from flexoffer.devices.base import (
    OFF,
    ON,
    Celsius,
    Condition,
    Device,
    Moment,
    Offered,
    Outlook,
    Positive,
    Quantity,
    Setting,
    Weather,
    constant_limits,
)
from flexoffer.devices.comfort_warnings import comfort_warnings
from flexoffer.devices.presentation import Form, Question, Wording
from flexoffer.fields import Floats, require_order

_CYCLE_HOURS = 0.25
"""The agent gives the compressor one run in this time, or none."""
_SAFETY_FACTOR = 1.3
"""A real fridge may cool this much faster than its model, and still keep its band."""
Cop = Annotated[Quantity, Field(ge=0.1, le=20)]
Minutes = Annotated[int, Field(ge=1, le=15)]


class Refrigeration(Device):
    setting_lasts = timedelta(minutes=5)

    peak_power_kw: Positive
    """At the compressor's start, from which its power decays to `active_power_kw`."""
    active_power_kw: Positive
    decay_per_second: Positive
    cop: Cop
    resistance_k_per_kw: Positive
    capacity_kwh_per_k: Positive
    min_temp_c: Celsius
    max_temp_c: Celsius
    thermostat_c: Celsius | None = None
    """What it holds unsteered. By default the middle of its band."""
    initial_temp_c: Celsius | None = None
    """By default the thermostat's setting."""
    ambient_temp_c: Celsius = 21.0
    min_run_minutes: Minutes = 5
    min_pause_minutes: Minutes = 5

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        require_order("active_power_kw", self.active_power_kw, "peak_power_kw", self.peak_power_kw)
        require_order("min_temp_c", self.min_temp_c, "max_temp_c", self.max_temp_c)
        require_order("min_temp_c", self.min_temp_c, "thermostat_c", self.setpoint_c)
        require_order("thermostat_c", self.setpoint_c, "max_temp_c", self.max_temp_c)
        if self._time_constant_hours < 1:
            raise ValueError("resistance_k_per_kw times capacity_kwh_per_k is under an hour")
        return self

    @property
    def setpoint_c(self) -> float:
        middle = (self.min_temp_c + self.max_temp_c) / 2
        return middle if self.thermostat_c is None else self.thermostat_c

    @property
    def initial_level(self) -> float:
        return self.setpoint_c if self.initial_temp_c is None else self.initial_temp_c

    @property
    def _time_constant_hours(self) -> float:
        return self.resistance_k_per_kw * self.capacity_kwh_per_k

    @property
    def _cooling_k_per_hour(self) -> float:
        return self.active_power_kw * self.cop / self.capacity_kwh_per_k

    @property
    def _holding_duty(self) -> float:
        """The share of the time that the compressor runs to hold the thermostat's setting."""
        warming_k_per_hour = (self.ambient_temp_c - self.setpoint_c) / self._time_constant_hours
        return min(max(warming_k_per_hour / self._cooling_k_per_hour, 0.0), 1.0)

    def level_limits(self, grid: TimeGrid) -> tuple[Floats, Floats]:
        return constant_limits(grid, self.min_temp_c, self.max_temp_c)

    def _levels(self, states: Floats, grid: TimeGrid) -> Floats:
        return -states

    def run_kwh(self, hours: float) -> float:
        """The integral of p(t) = active + (peak − active)·exp(−λt): §6.2 of the FMTS paper."""
        decay_per_hour = 3600 * self.decay_per_second
        surge_hours = -math.expm1(-decay_per_hour * hours) / decay_per_hour
        surge_kw = self.peak_power_kw - self.active_power_kw
        return self.active_power_kw * hours + surge_kw * surge_hours

    def _cold_store(self, grid: TimeGrid, temp_c: float) -> comfort.Dynamics:
        """Its state is minus the temperature, because energy must raise a state."""
        # The surge cools nothing, so it lowers the COP by its share of a usual run.
        run_hours = max(self._holding_duty * _CYCLE_HOURS, self.min_run_minutes / 60)
        cop = self.cop * self.active_power_kw * run_hours / self.run_kwh(run_hours)
        hours = grid.slice_hours
        kept = np.full(grid.slices, math.exp(-hours / self._time_constant_hours))
        gain = (1 - kept) * self.resistance_k_per_kw * cop / hours
        most = np.full(grid.slices, self.active_power_kw * hours)
        return comfort.Dynamics(-float(temp_c), kept, gain, (kept - 1) * self.ambient_temp_c, most)

    def _planning_band_c(self) -> tuple[float, float]:
        """The band, less the swing of the runs around the planned temperature."""
        rounding_hours = self.min_run_minutes / 2 / 60
        # A run opens its cycle, so it dips under the plan: furthest when it lasts half the cycle.
        dip_hours = rounding_hours + _CYCLE_HOURS / 4
        rise_hours = rounding_hours + self._holding_duty * self.min_pause_minutes / 60
        k_per_hour = _SAFETY_FACTOR * self._cooling_k_per_hour
        return (
            min(self.min_temp_c + dip_hours * k_per_hour, self.setpoint_c),
            max(self.max_temp_c - rise_hours * k_per_hour, self.setpoint_c),
        )

    def _offer(self, outlook: Outlook, condition: Condition) -> Offered:
        grid, (coldest_c, warmest_c) = outlook.grid, self._planning_band_c()
        store = self._cold_store(grid, condition.level)
        low, high = np.full(grid.slices, -warmest_c), np.full(grid.slices, -coldest_c)
        final = min(-self.setpoint_c, comfort.widen_to_reach(store, low, high))
        offer = self._flex_offer(
            slice_minutes=grid.slice_minutes,
            earliest_start=grid.start,
            max_energy_kwh=store.max_kwh,
            state=store.state(low, high, final, "°C below zero"),
            default_schedule={"start": grid.start, "energy_kwh": self._thermostat_kwh(store)},
        )
        band = self.min_temp_c, self.max_temp_c
        return Offered(
            offer,
            comfort_warnings(*band, condition.level, -high, -low, grid, heats=False, cools=True),
        )

    def _thermostat_kwh(self, store: comfort.Dynamics) -> Floats:
        return comfort.thermostat(store, np.full(len(store.max_kwh), -self.setpoint_c))[0]

    def setting(self, moment: Moment) -> Setting:
        state, history = moment.offer.state, moment.history
        if not moment.running or state is None:
            return Setting()
        shortest = {ON: self.min_run_minutes, OFF: self.min_pause_minutes}.get(history.mode, 0)
        if round(history.minutes, 3) < shortest:
            return Setting(history.mode)
        cycle_hours = min(_CYCLE_HOURS, moment.slice_hours)
        left_hours = cycle_hours - moment.hours_into_slice % cycle_hours
        position = moment.slice_index + (moment.hours_into_slice + left_hours) / moment.slice_hours
        planned = np.append(state.initial, state.replay(moment.schedule.energy_kwh))
        planned_c = -float(np.interp(position, np.arange(len(planned)), planned))
        excess_k = self._temp_after(moment.level, 0.0, left_hours) - planned_c
        needed_minutes = 60 * excess_k / self._cooling_k_per_hour
        return Setting(ON if needed_minutes > self.min_run_minutes / 2 else OFF)

    def level_after(
        self, level: float, setting: Setting, now: datetime, hours: float, weather: Weather | None
    ) -> float:
        duty = self._holding_duty if setting.mode is None else float(setting.mode == ON)
        return self._temp_after(level, duty, hours)

    def _temp_after(self, temp_c: float, duty: float, hours: float) -> float:
        tau = self._time_constant_hours
        settled_c = self.ambient_temp_c - duty * self._cooling_k_per_hour * tau
        return settled_c + (temp_c - settled_c) * math.exp(-hours / tau)


def _wording(label: str, rank: int) -> Wording:
    about = "Cools a little earlier or later."
    return Wording(
        label, about, uses="Cooling", level="temperature", level_place="inside", rank=rank
    )


def _form(low_c: float, high_c: float, usual_c: tuple[float, float]) -> Form:
    return Form(
        questions=(questions.coldest(low_c, usual_c), questions.warmest(high_c, usual_c)),
        advanced=(
            questions.thermostat(usual_c),
            Question("ambient_temp_c", "Temperature of its room"),
        ),
    )


class Fridge(Refrigeration):
    """Its compressor is that of the FMTS paper's Table 1."""

    wording = _wording("Fridge", rank=110)
    form = _form(2, 7, usual_c=(0, 14))

    type: Literal["fridge"] = "fridge"
    peak_power_kw: Positive = 0.6505
    active_power_kw: Positive = 0.1262
    decay_per_second: Positive = 0.27
    cop: Cop = 1.2
    resistance_k_per_kw: Positive = 400.0
    capacity_kwh_per_k: Positive = 0.025
    min_temp_c: Celsius = 2.0
    max_temp_c: Celsius = 7.0


class Freezer(Refrigeration):
    """Its compressor is that of the FMTS paper's Table 1."""

    wording = _wording("Freezer", rank=120)
    form = _form(-24, -18, usual_c=(-35, -10))

    type: Literal["freezer"] = "freezer"
    peak_power_kw: Positive = 0.43
    active_power_kw: Positive = 0.1201
    decay_per_second: Positive = 0.25
    cop: Cop = 1.0
    resistance_k_per_kw: Positive = 1000.0
    capacity_kwh_per_k: Positive = 0.025
    min_temp_c: Celsius = -24.0
    max_temp_c: Celsius = -18.0
