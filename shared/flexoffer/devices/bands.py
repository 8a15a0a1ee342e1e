"""Comfort bands: temperature limits that may change by hour and weekday, and on holidays."""

from abc import abstractmethod
from dataclasses import replace
from typing import Annotated, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from flexoffer import InputError, TimeGrid
from flexoffer.devices.base import Celsius, Quantity
from flexoffer.devices.local_time import Flags, LocalTimeDevice, Span, Weekly, by_slice
from flexoffer.fields import Floats, Model, require_order

MAX_HOLIDAYS = 50


class Temperatures(Model):
    """What is left out stays as the device has it."""

    min_temp_c: Celsius | None = None
    max_temp_c: Celsius | None = None
    thermostat_c: Celsius | None = None
    """What the device's own programme holds then."""


class ComfortPeriod(Temperatures, Weekly):
    pass


class Holiday(Temperatures, Span):
    """Nobody is at home."""


class Band(NamedTuple):
    """The lower limit, the upper limit and the thermostat's setting in each slice, in °C."""

    low: Floats
    high: Floats
    setpoint: Floats

    def narrowed(self, margin_k: float) -> "Band":
        """The band with both limits moved inward by a margin, but not past the thermostat."""
        return Band(
            np.minimum(self.low + margin_k, np.maximum(self.setpoint, self.low)),
            np.maximum(self.high - margin_k, np.minimum(self.setpoint, self.high)),
            self.setpoint,
        )


class ComfortBandDevice(LocalTimeDevice):
    """A device that keeps a room or a tank within a comfort band."""

    clock_fields = frozenset({"comfort"})
    assumed_margin_k: ClassVar[float] = 0.2

    min_temp_c: Celsius
    max_temp_c: Celsius
    thermostat_c: Celsius | None = None
    """What it holds unsteered."""
    margin_k: Annotated[Quantity, Field(ge=0, le=5)] | None = None
    """How far plans stay inside the limits. An agent assumes a small one, and `fmts plan` none."""
    comfort: list[ComfortPeriod] = Field(default_factory=list, max_length=50)
    """Other temperatures for some hours of the week. Where two overlap, the later entry holds."""
    holidays: list[Holiday] = Field(default_factory=list, max_length=MAX_HOLIDAYS)
    """They outrank `comfort`."""

    @model_validator(mode="after")
    def _bands_ordered(self) -> Self:
        require_order("min_temp_c", self.min_temp_c, "max_temp_c", self.max_temp_c)
        if self.thermostat_c is not None:
            _require_inside(self.min_temp_c, self.max_temp_c, self.thermostat_c)
        for name in ("comfort", "holidays"):
            for index, period in enumerate(getattr(self, name)):
                try:
                    _require_inside(*self._temperatures(period))
                except ValueError as error:
                    raise InputError(str(error), field=f"{name}[{index}]") from None
        return self

    @property
    @abstractmethod
    def setpoint_c(self) -> float:
        """The thermostat's setting, outside `comfort` and `holidays`."""

    @property
    def has_one_band(self) -> bool:
        return not (self.comfort or self.holidays)

    def for_agent(self) -> Self:
        if self.margin_k is not None:
            return self
        return self.model_copy(update={"margin_k": self.assumed_margin_k})

    def _temperatures(self, period: Temperatures) -> tuple[float, float, float]:
        return (
            self.min_temp_c if period.min_temp_c is None else period.min_temp_c,
            self.max_temp_c if period.max_temp_c is None else period.max_temp_c,
            self.setpoint_c if period.thermostat_c is None else period.thermostat_c,
        )

    def band(self, grid: TimeGrid) -> Band:
        """The tightest limits within each slice, and the thermostat's setting at its end."""
        usual = np.array([[self.min_temp_c], [self.max_temp_c], [self.setpoint_c]])
        if self.has_one_band:
            return Band(*usual.repeat(grid.slices, axis=1))
        minutes = usual.repeat(grid.slices * grid.slice_minutes, axis=1)
        periods: list[ComfortPeriod | Holiday] = [*self.comfort, *self.holidays]
        for period in periods:
            minutes[:, self.during(period, grid)] = np.array(self._temperatures(period))[:, None]
        low, high, setpoint = (by_slice(row, grid) for row in minutes)
        return _with_low_limit_first(low.max(axis=1), high.min(axis=1), setpoint[:, -1].copy())

    def level_limits(self, grid: TimeGrid) -> tuple[Floats, Floats]:
        return self.band(grid)[:2]

    def band_at_ends(self, grid: TimeGrid, margin_k: float = 0.0) -> Band:
        """The limits at each slice's end, which must also suit the next slice.

        So a room is already warm when its comfort hours begin.
        """
        if self.has_one_band:
            usual = self.setpoint_c
            least = min(self.min_temp_c + margin_k, max(usual, self.min_temp_c))
            most = max(self.max_temp_c - margin_k, min(usual, self.max_temp_c), least)
            return Band(*np.array([[least], [most], [usual]]).repeat(grid.slices, axis=1))
        low, high, setpoint = self.band(replace(grid, slices=grid.slices + 1)).narrowed(margin_k)
        return _with_low_limit_first(
            np.maximum(low[:-1], low[1:]), np.minimum(high[:-1], high[1:]), setpoint[:-1]
        )

    def at_home(self, grid: TimeGrid) -> Flags:
        """For each minute of the grid, whether it lies outside every holiday."""
        home = np.ones(grid.slices * grid.slice_minutes, bool)
        for holiday in self.holidays:
            home &= ~self.during(holiday, grid)
        return home


def _with_low_limit_first(low: Floats, high: Floats, setpoint: Floats) -> Band:
    return Band(low, np.maximum(high, low), setpoint)


def _require_inside(low: float, high: float, thermostat_c: float) -> None:
    require_order("min_temp_c", low, "max_temp_c", high)
    require_order("min_temp_c", low, "thermostat_c", thermostat_c)
    require_order("thermostat_c", thermostat_c, "max_temp_c", high)
