"""The base class of all device models, and the values that their methods take and return."""

from abc import abstractmethod
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import Annotated, Any, ClassVar, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from flexoffer import FlexOffer, InputError, Schedule, TimeGrid
from flexoffer.devices.presentation import Form, Wording
from flexoffer.devices.sg_ready import ModeHistory, SgReadyRules, Version
from flexoffer.fields import Floats, Model, Name


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


Quantity = Annotated[float, BeforeValidator(_not_a_flag)]
Positive = Annotated[Quantity, Field(ge=1e-3, le=1e5)]
Amount = Annotated[Quantity, Field(ge=0, le=1e5)]
Celsius = Annotated[Quantity, Field(ge=-60, le=100)]
ON, OFF = "on", "off"
HiddenStates = tuple[float, ...]
"""A model's estimate of the states that no sensor reads, such as the temperature of the walls."""


class Weather(NamedTuple):
    """The weather at one moment."""

    outdoor_c: float
    ghi_w_per_m2: float | None = None
    """Global horizontal irradiance."""


ANY_WEATHER = Weather(10.0)
"""A stand-in, for a device that does not depend on the weather."""


def increments(sums: Floats, first: float = 0.0) -> Floats:
    """The steps of a running sum. `np.diff` with `prepend` takes five times as long."""
    steps = sums - first
    steps[1:] = sums[1:] - sums[:-1]
    return steps


def constant_limits(grid: TimeGrid, low: float, high: float) -> tuple[Floats, Floats]:
    """The same lower and upper limit for each slice."""
    return np.full(grid.slices, low), np.full(grid.slices, high)


def minutes_ahead(now: datetime, hours: float) -> TimeGrid:
    """A grid of one slice from `now`, in whole minutes."""
    return TimeGrid(now.replace(second=0, microsecond=0), 1, max(round(60 * hours), 1))


@dataclass(frozen=True, eq=False)
class Outlook:
    """The time that an offer is to cover, and the weather forecast for it."""

    grid: TimeGrid
    zone: ZoneInfo | None
    """Whose midnights start a new day for blocks and means. With None, the grid is one day."""
    forecast_c: Floats | None = None
    forecast_w_per_m2: Floats | None = None

    @classmethod
    def ahead(cls, now: datetime, hours: float, weather: Weather) -> Self:
        """An outlook of one slice from `now`, in the present weather."""
        grid = minutes_ahead(now, hours)
        return cls(grid, None, np.array([weather.outdoor_c]), np.array([weather.ghi_w_per_m2 or 0]))

    @property
    def outdoor_c(self) -> Floats:
        if self.forecast_c is None:
            raise InputError("the forecast has no outdoor temperature")
        return self.forecast_c

    @property
    def ghi_w_per_m2(self) -> Floats:
        if self.forecast_w_per_m2 is None:
            raise InputError("the forecast has no solar irradiance")
        return self.forecast_w_per_m2

    @cached_property
    def new_day_slices(self) -> list[int]:
        if self.zone is None:
            return []
        days = [self.grid.time(t).astimezone(self.zone).date() for t in range(-1, self.grid.slices)]
        return [t for t in range(self.grid.slices) if days[t + 1] != days[t]]


@dataclass(frozen=True)
class Condition:
    """A device's state at one moment, from which an offer starts."""

    level: float
    """A temperature, a battery's or car's kWh, PV's or a pool pump's kW, or a session's kWh."""
    history: ModeHistory = field(default_factory=ModeHistory)
    level_hours_today: float = 0.0
    """The level's integral over `hours_today`: the part of today that the agent has observed."""
    hours_today: float = 0.0
    hidden: HiddenStates = ()


class Offered(NamedTuple):
    """A device's offer, or None if it has none, and warnings about limits that it cannot keep."""

    offer: FlexOffer | None
    warnings: tuple[str, ...] = ()


def default_schedules(
    grid: TimeGrid, default: Floats, unsteered: Floats | None = None
) -> dict[str, Any]:
    """An offer's `default_schedule`, and its `unsteered_schedule` if that differs."""
    fields = {"default_schedule": {"start": grid.start, "energy_kwh": default}}
    if unsteered is not None and np.abs(unsteered - default).max() > 1e-9:
        fields["unsteered_schedule"] = {"start": grid.start, "energy_kwh": unsteered}
    return fields


class Setting(NamedTuple):
    """What a device is told to do. With neither part, it does what it would unsteered."""

    mode: str | None = None
    power_kw: float | None = None


class ObservedStep(NamedTuple):
    """What happened to a device between two measurements."""

    start: datetime
    hours: float
    setting: Setting
    weather: Weather | None
    energy_kwh: float
    level: float
    """At its end."""


class Moment(NamedTuple):
    """A point of time in a running schedule, and what the controller knows of the device then."""

    offer: FlexOffer
    schedule: Schedule
    now: datetime
    level: float
    level_at_slice_start: float
    weather: Weather | None
    history: ModeHistory
    hidden: HiddenStates = ()

    @property
    def slice_index(self) -> int:
        return (self.now - self.schedule.start) // self.offer.step

    @property
    def slice_start(self) -> datetime:
        return self.schedule.start + self.slice_index * self.offer.step

    @property
    def scheduled_kwh(self) -> float:
        return float(self.schedule.energy_kwh[self.slice_index])

    @property
    def running(self) -> bool:
        return 0 <= self.slice_index < self.offer.slices

    @property
    def slice_hours(self) -> float:
        return self.offer.slice_minutes / 60

    @property
    def hours_into_slice(self) -> float:
        return (self.now - self.schedule.start) % self.offer.step / timedelta(hours=1)


class AskingPrices(Model):
    """What an owner asks for leaving the default: a V, for each kWh of electricity."""

    increase_eur_per_kwh: Amount = 0.0
    decrease_eur_per_kwh: Amount = 0.0
    shift_eur_per_hour: Amount = 0.0
    """For moving an appliance's start."""

    def added_to(self, own: dict[str, Any], cop: float | Floats) -> dict[str, Any]:
        """An offer's `deviation_prices`, where one kWh of electricity gives `cop` of its own."""
        return {"shift_eur_per_hour": self.shift_eur_per_hour} | {
            name: np.add(own.get(name, 0.0), getattr(self, name) / cop)
            for name in ("increase_eur_per_kwh", "decrease_eur_per_kwh")
        }


class Device(Model):
    """A model of one device: its parameters, the offers that it makes, and how it is steered.

    Its *level* is the one quantity that a controller measures, such as a temperature or a charge.
    """

    wording: ClassVar[Wording]
    form: ClassVar[Form] = Form()
    needs_weather: ClassVar[bool] = False
    level_is_power: ClassVar[bool] = False
    """Whether its meter gives its level, so that it needs no sensor."""
    setting_lasts: ClassVar[timedelta] = timedelta(hours=1)
    """For how long one setting stands for what it does, unless the slice ends first."""

    id: Name
    name: Name | None = None
    """What its owner calls it. The manager is never told."""
    location: Name | None = None
    """Where the device meets the grid, such as a feeder."""
    deviation_prices: AskingPrices | None = None

    @property
    def needs_sun(self) -> bool:
        """Whether its weather must include the irradiance."""
        return False

    @property
    def initial_level(self) -> float:
        return 0.0

    @property
    def sg_ready_version(self) -> Version | None:
        """The version of the SG-Ready contacts that steer it, if any do."""
        return None

    @property
    def sg_ready_rules(self) -> SgReadyRules | None:
        """Its switching rules, if SG-Ready contacts steer it."""
        return None

    @property
    def selector_modes(self) -> tuple[str, ...]:
        """The modes that its wiring must be able to select, such as heating and cooling."""
        return ()

    @property
    def control_step(self) -> timedelta:
        """How often a controller must look at it to follow a schedule."""
        return self.setting_lasts

    @property
    def is_steady_within_a_slice(self) -> bool:
        """Whether one setting lasts a whole slice, as long as it stays away from its limits."""
        return False

    def level_limits(self, grid: TimeGrid) -> tuple[Floats, Floats]:
        """The owner's lower and upper limit on its level in each slice. NaN where there is none."""
        return constant_limits(grid, np.nan, np.nan)

    def planned_levels(self, offer: FlexOffer, schedule: Schedule) -> Floats:
        """Its level at the end of each slice of a schedule. NaN if the offer does not tell."""
        if offer.state is None:
            return np.full(offer.slices, np.nan)
        grid = TimeGrid(schedule.start, offer.slices, offer.slice_minutes)
        return self._levels(offer.state.replay(schedule.energy_kwh), grid)

    def _levels(self, states: Floats, grid: TimeGrid) -> Floats:
        """The levels that the states of its offer stand for."""
        return np.full(grid.slices, np.nan)

    def away(self, grid: TimeGrid) -> NDArray[np.bool_] | None:
        """Whether it is away for any part of each slice. None for a device that never leaves."""
        return None

    def for_agent(self) -> Self:
        """A copy with the defaults that an agent assumes, such as a safety margin, filled in."""
        return self

    def level_counted_since(self, now: datetime) -> datetime | None:
        """The time since which its level counts the kWh drawn. None if a sensor reads its level."""
        return None

    def offer(self, outlook: Outlook, condition: Condition | None = None) -> Offered:
        """Its flexibility over the outlook, from its initial condition unless another is given."""
        return self._offer(outlook, condition or Condition(self.initial_level))

    @abstractmethod
    def _offer(self, outlook: Outlook, condition: Condition) -> Offered: ...

    @abstractmethod
    def setting(self, moment: Moment) -> Setting:
        """What the schedule asks of the device at this moment."""

    def guarded(self, setting: Setting, moment: Moment, hours: float) -> Setting:
        """The setting, or a safer one if holding it for this long would break a limit."""
        return setting

    @abstractmethod
    def level_after(
        self, level: float, setting: Setting, now: datetime, hours: float, weather: Weather | None
    ) -> float:
        """The level that the model expects after holding a setting."""

    def expected(
        self,
        condition: Condition,
        setting: Setting,
        now: datetime,
        hours: float,
        weather: Weather | None,
    ) -> tuple[float, HiddenStates]:
        """The level after holding a setting, as `level_after`, and the hidden states then."""
        return self.level_after(condition.level, setting, now, hours, weather), ()

    def estimated(self, hidden: HiddenStates, step: ObservedStep) -> HiddenStates:
        """The hidden states, corrected by a new measurement."""
        return ()

    def _flex_offer(self, **fields: Any) -> FlexOffer:
        if asked := self.deviation_prices:
            own, cop = fields.get("deviation_prices") or {}, fields.get("cop", 1.0)
            fields["deviation_prices"] = asked.added_to(own, cop)
        return FlexOffer(id=self.id, device_id=self.id, location=self.location, **fields)
