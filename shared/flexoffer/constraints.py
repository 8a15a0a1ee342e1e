"""The optional parts of a FlexOffer: a total, a state, modes, and prices for deviating."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from flexoffer.fields import (
    MAX_MAGNITUDE,
    MAX_SLICES,
    Floats,
    Model,
    Name,
    NonNegative,
    Number,
    PerSlice,
    UnitName,
    require_order,
)

MAX_DAYS = 32
MAX_MODES = 8
MAX_VERTICES = 32
SMALLEST_FACTOR = 1e-9
NOMINAL_KWH = "nominal kWh"
"""The unit of a state that is scaled so that a kWh moves it by about 1."""

SliceIndex = Annotated[int, Field(ge=0, le=MAX_SLICES)]
Minutes = Annotated[int, Field(ge=0, le=1440)]
Polygon = Annotated[list[tuple[Number, Number]], Field(min_length=1, max_length=MAX_VERTICES)]
"""The convex hull of points (energy of all earlier slices, energy of this slice)."""


def require_within(name: str, values: float | Floats, low: float, high: float) -> None:
    if isinstance(values, float):
        least = most = values
    else:  # For a day's slices, these take a third of the time of min and max.
        least, most = values[values.argmin()], values[values.argmax()]
    if least < low or most > high:
        raise ValueError(f"{name} must lie between {low:g} and {high:g}")


class TotalEnergy(Model):
    """Bounds on the sum of all slices."""

    min_kwh: Number
    max_kwh: Number

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        require_order("min_kwh", self.min_kwh, "max_kwh", self.max_kwh)
        return self


class MeanState(Model):
    """A floor under the mean of the state at the ends of some slices, such as one day's."""

    first_slice: SliceIndex
    end_slice: SliceIndex
    """The first slice that no longer counts."""
    low: Number


class State(Model):
    """A store: `state[t] = retention·state[t-1] + gain·energy[t] + drift`, within its bounds."""

    initial: Number
    low: PerSlice
    high: PerSlice
    retention: PerSlice = 1.0
    gain: PerSlice = 1.0
    discharge_gain: PerSlice | None = None
    """Takes the place of `gain` while the energy is negative."""
    drift: PerSlice = 0.0
    drift_error: PerSlice | None = None
    """The standard deviation of each slice's drift, if that is uncertain. It binds no schedule."""
    final_low: Number | None = None
    """A further floor after the last slice, so that no saving is borrowed from tomorrow."""
    means: list[MeanState] = Field(default_factory=list, max_length=MAX_DAYS)
    unit: UnitName | None = None
    """What the state is counted in, such as °C or kWh. It is only shown, and binds nothing."""

    @model_validator(mode="after")
    def _physical(self) -> Self:
        require_within("retention", self.retention, SMALLEST_FACTOR, 1)
        require_within("gain", self.gain, SMALLEST_FACTOR, MAX_MAGNITUDE)
        if self.discharge_gain is not None:
            require_within("discharge_gain", self.discharge_gain, SMALLEST_FACTOR, MAX_MAGNITUDE)
        if self.drift_error is not None:
            require_within("drift_error", self.drift_error, 0, MAX_MAGNITUDE)
        return self

    @property
    def gain_while_negative(self) -> float | Floats:
        return self.gain if self.discharge_gain is None else self.discharge_gain

    def replay(self, energy_kwh: Floats) -> Floats:
        """The state at the end of each slice."""
        gain = np.where(energy_kwh < 0, self.gain_while_negative, self.gain)
        steps = gain * energy_kwh + self.drift
        level, levels = self.initial, []
        for kept, step in zip(
            np.broadcast_to(self.retention, steps.shape).tolist(), steps.tolist(), strict=True
        ):
            level = kept * level + step
            levels.append(level)
        return np.array(levels)


class Mode(Model):
    """One way in which a switching device can run for a slice."""

    name: Name
    power_share: Annotated[float, Field(ge=0, le=1)] = 1.0
    """The share of the slice's `max_energy_kwh` that the mode draws, or may draw."""
    setpoint: Number | None = None
    """If given, the device's own controller draws only what brings the state up to this."""
    min_run_minutes: Minutes = 0
    """How long the mode lasts once entered. On a mode that is off, this is the minimum pause."""


class BlockLimits(Model):
    """Limits on how long and how often one mode may be used, such as an SG-Ready block.

    A block that runs into a new day counts on both days.
    """

    mode: Name
    max_minutes: Minutes
    max_per_day: Annotated[int, Field(ge=0, le=24)]
    max_minutes_per_day: Minutes = 1440
    used_today: Annotated[int, Field(ge=0, le=1440)] = 0
    minutes_today: Annotated[int, Field(ge=0, le=1500)] = 0
    new_day_slices: list[SliceIndex] = Field(default_factory=list, max_length=MAX_DAYS)
    """The slices at whose start the daily counts return to zero."""


class Switching(Model):
    """The modes of a device that cannot modulate, and the rules for changing between them."""

    modes: Annotated[list[Mode], Field(min_length=1, max_length=MAX_MODES)]
    blocks: BlockLimits | None = None
    current_mode: Name | None = None
    """The mode just before the first slice. By default the first mode, free to be left."""
    current_for_minutes: Minutes = 1440
    switch_cost_eur: NonNegative = 0.0

    @model_validator(mode="after")
    def _names_known(self) -> Self:
        if len(set(self.names)) < len(self.modes):
            raise ValueError("two modes have the same name")
        for name in (self.current_mode, self.blocks and self.blocks.mode):
            if name is not None and name not in self.names:
                raise ValueError(f'"{name}" is not one of the modes: {", ".join(self.names)}')
        return self

    @property
    def names(self) -> list[str]:
        return [mode.name for mode in self.modes]


class DeviationPrices(Model):
    """What the owner asks for leaving the default: per kWh more or less, and per hour moved."""

    increase_eur_per_kwh: PerSlice = 0.0
    decrease_eur_per_kwh: PerSlice = 0.0
    shift_eur_per_hour: NonNegative = 0.0

    @model_validator(mode="after")
    def _v_shaped(self) -> Self:
        require_within("increase_eur_per_kwh", self.increase_eur_per_kwh, 0, MAX_MAGNITUDE)
        require_within("decrease_eur_per_kwh", self.decrease_eur_per_kwh, 0, MAX_MAGNITUDE)
        return self


FREE_DEVIATION = DeviationPrices()
