"""A well-mixed tank of hot water, and what heats it by switching on and off."""

from abc import abstractmethod
from datetime import datetime, timedelta
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from flexoffer import TimeGrid
from flexoffer.devices import reserves
from flexoffer.devices.bands import Band, ComfortBandDevice
from flexoffer.devices.base import (
    ANY_WEATHER,
    OFF,
    ON,
    Amount,
    Celsius,
    Moment,
    Outlook,
    Quantity,
    Setting,
    Weather,
    minutes_ahead,
)
from flexoffer.devices.comfort import Dynamics
from flexoffer.devices.comfort_warnings import comfort_warnings
from flexoffer.devices.local_time import DAY_MINUTES, by_slice
from flexoffer.fields import Floats, require_order
from flexoffer.timegrid import stamp

WATER_KWH_PER_LITRE_K = 4.186 / 3600
DEFAULT_RISK = 0.05
_NOTICEABLE_KWH = 0.1
_LITRES_A_DRAW = 10.0


class Tank(ComfortBandDevice):
    """The base of the devices that heat a tank. Its level is the water's temperature."""

    clock_fields = ComfortBandDevice.clock_fields | {"hot_water_litres"}
    setting_lasts = timedelta(minutes=1)

    tank_litres: Annotated[Quantity, Field(ge=10, le=1e5)]
    initial_temp_c: Celsius | None = None
    """By default the thermostat's setting."""
    loss_w_per_k: Annotated[Quantity, Field(ge=0, le=1000)] = 1.5
    ambient_temp_c: Celsius = 18.0
    hot_water_litres: list[list[Amount]] | list[Amount] = Field(default_factory=list)
    """A usual day in 24, 48 or 96 parts, or up to 60 such days from the past, oldest first."""
    tap_temp_c: Celsius = 45.0
    """At which the litres are counted."""
    cold_temp_c: Celsius = 10.0
    reserve: reserves.Reserve = "none"
    """What is kept back, above `min_temp_c`, for more hot water than the mean day's."""
    risk: Annotated[Quantity, Field(ge=0, le=0.5)] | None = None
    """For the reserve `risk`: how likely the draws may be to exceed it. By default 0.05."""

    @field_validator("hot_water_litres", mode="before")
    @classmethod
    def _whole_days(cls, value: Any) -> Any:
        if not isinstance(value, list):
            raise ValueError("must be a list")
        days = value if all(isinstance(day, list) for day in value) else [value]
        if len(days) > 60 or {len(day) for day in days} not in (set(), {24}, {48}, {96}):
            raise ValueError("must have 24, 48 or 96 values, or up to 60 lists of one such length")
        for day in days:
            if not all(type(litres) in (int, float) and 0 <= litres <= 1e5 for litres in day):
                raise ValueError("must hold numbers from 0 to 100000")
        return value

    @model_validator(mode="after")
    def _water_consistent(self) -> Self:
        require_order("cold_temp_c", self.cold_temp_c, "tap_temp_c", self.tap_temp_c)
        if self.risk is not None and self.reserve != "risk":
            raise ValueError('risk needs "reserve": "risk"')
        fewest = {"none": 0, "risk": reserves.FEWEST_DAYS_FOR_A_RISK}.get(self.reserve, 1)
        days = len(self.past_litres) if self.hot_water_litres else 0
        if days < fewest:
            raise ValueError(
                f'the reserve "{self.reserve}" needs hot_water_litres for {fewest} or more days, '
                f"not {days}"
            )
        return self

    @property
    def initial_level(self) -> float:
        return self.setpoint_c if self.initial_temp_c is None else self.initial_temp_c

    @property
    def capacity_kwh_per_k(self) -> float:
        return self.tank_litres * WATER_KWH_PER_LITRE_K

    @cached_property
    def past_litres(self) -> Floats:
        """The hot water that was drawn, with a row for each day."""
        return np.atleast_2d(np.array(self.hot_water_litres or [0.0], float))

    @property
    def kwh_per_litre(self) -> float:
        return WATER_KWH_PER_LITRE_K * (self.tap_temp_c - self.cold_temp_c)

    @abstractmethod
    def heater_kw(self, outlook: Outlook) -> Floats:
        """The heat that it gives while it is on."""

    @abstractmethod
    def _shortest_minutes(self, moment: Moment) -> float:
        """How long the mode that now runs must last."""

    @abstractmethod
    def _scheduled_on(self, moment: Moment) -> bool: ...

    def demand_kw(self, outlook: Outlook) -> Floats:
        """The heat that is expected to be taken from it."""
        grid, day = outlook.grid, self.past_litres.mean(axis=0)
        litres_per_hour = self.daily(day, grid) * len(day) / 24 * self.at_home(grid)
        return np.asarray(self.kwh_per_litre * by_slice(litres_per_hour, grid).mean(axis=1))

    def draw_error_kwh(self, grid: TimeGrid) -> Floats:
        """The draws' standard deviation in each slice: of past days, or of draws at random."""
        days = self.past_litres
        variance = np.maximum(days.var(axis=0), _LITRES_A_DRAW * days.mean(axis=0))
        by_minute = self.daily(variance, grid) * len(variance) / DAY_MINUTES * self.at_home(grid)
        return np.asarray(self.kwh_per_litre * np.sqrt(by_slice(by_minute, grid).sum(axis=1)))

    def reserve_kwh(self, grid: TimeGrid) -> Floats:
        """The heat that is kept back at each slice's end. None is kept on holidays."""
        if self.reserve == "none":
            return np.zeros(grid.slices)
        draws, home = self.kwh_per_litre * self.past_litres, self.at_home(grid)
        if self.reserve != "risk":
            by_minute = self.daily(reserves.BY_TIME_OF_DAY[self.reserve](draws), grid) * home
            return np.asarray(by_slice(by_minute, grid).max(axis=1))
        per_minute = self.daily((draws - draws.mean(axis=0)).T, grid) * home[:, None]
        excess = per_minute.reshape(grid.slices, -1, len(draws)).sum(axis=1).T
        starts = self.local_minutes(grid)[:: grid.slice_minutes]
        reserve = reserves.for_risk(
            excess * draws.shape[1] / DAY_MINUTES,
            DEFAULT_RISK if self.risk is None else self.risk,
            starts // reserves.BLOCK_MINUTES,
            DAY_MINUTES // grid.slice_minutes,
        )
        return np.asarray(reserve * by_slice(home, grid).any(axis=1))

    def dynamics(self, outlook: Outlook, temp_c: float) -> Dynamics:
        """The tank's equation, whose state is the temperature and whose energy is heat."""
        hours, slices = outlook.grid.slice_hours, outlook.grid.slices
        decay = self.loss_w_per_k / 1000 * hours / self.capacity_kwh_per_k
        kept = np.full(slices, np.exp(-decay))
        gain = np.full(
            slices, (-np.expm1(-decay) / decay if decay else 1) / self.capacity_kwh_per_k
        )
        drift = (1 - kept) * self.ambient_temp_c - gain * self.demand_kw(outlook) * hours
        return Dynamics(float(temp_c), kept, gain, drift, self.heater_kw(outlook) * hours)

    def _levels(self, states: Floats, grid: TimeGrid) -> Floats:
        return states

    def _planning_band(self, grid: TimeGrid) -> Band:
        """The limits, drawn in by the margin and the reserve."""
        low, high, setpoint = self.band_at_ends(grid, self.margin_k or 0.0)
        return Band(
            np.minimum(low + self.reserve_kwh(grid) / self.capacity_kwh_per_k, high), high, setpoint
        )

    def _warnings(
        self, grid: TimeGrid, temp_c: float, low: Floats, high: Floats
    ) -> tuple[str, ...]:
        """Warn where the offer's limits are wider than the owner's, or leave out some reserve."""
        asked = self.band_at_ends(grid)
        warnings = comfort_warnings(asked.low, asked.high, temp_c, low, high, grid)
        kept_kwh = np.maximum(low - asked.low, 0.0) * self.capacity_kwh_per_k
        missing_kwh = self.reserve_kwh(grid) - kept_kwh
        if missing_kwh.max() < _NOTICEABLE_KWH:
            return warnings
        when = stamp(grid.time(int(missing_kwh.argmax()) + 1))
        return (*warnings, f"its reserve is up to {missing_kwh.max():.1f} kWh short, at {when}")

    def setting(self, moment: Moment) -> Setting:
        if not moment.running:
            return Setting()
        if self._held(moment):
            return Setting(moment.history.mode)
        return Setting(ON if self._scheduled_on(moment) else OFF)

    def _held(self, moment: Moment) -> bool:
        history = moment.history
        return history.mode in (ON, OFF) and round(history.minutes, 3) < self._shortest_minutes(
            moment
        )

    def guarded(self, setting: Setting, moment: Moment, hours: float) -> Setting:
        """Guard only against cold water, since the device's own cut-out keeps the upper limit."""
        if setting.mode != OFF or self._held(moment):
            return setting
        grid = minutes_ahead(moment.now, hours)
        low_c = self.band(grid).narrowed((self.margin_k or 0.0) / 2).low[0]
        end_c = self.level_after(moment.level, setting, moment.now, hours, moment.weather)
        return setting if end_c >= low_c else Setting(ON)

    def level_after(
        self, level: float, setting: Setting, now: datetime, hours: float, weather: Weather | None
    ) -> float:
        outlook = Outlook.ahead(now, hours, weather or ANY_WEATHER)
        tank, band = self.dynamics(outlook, level), self.band(outlook.grid)
        idle_c = tank.retention[0] * level + tank.drift[0]
        stops_at_c = {ON: band.high[0], OFF: idle_c}.get(setting.mode or "", band.setpoint[0])
        end_c = min(max(stops_at_c, idle_c), idle_c + tank.gain[0] * tank.max_kwh[0])
        return float(level + (end_c - level) * hours / outlook.grid.slice_hours)
