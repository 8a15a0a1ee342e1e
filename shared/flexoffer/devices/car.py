"""An electric car with a known battery and known trips, which may also feed the grid."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexoffer import State, TimeGrid
from flexoffer.devices import comfort, questions
from flexoffer.devices.base import (
    Amount,
    Condition,
    Moment,
    Offered,
    Outlook,
    Positive,
    Setting,
    Weather,
    constant_limits,
    default_schedules,
    minutes_ahead,
)
from flexoffer.devices.battery import ASSUMED_WEAR_EUR_PER_KWH, Efficiency
from flexoffer.devices.comfort import Dynamics
from flexoffer.devices.ev import NEGLIGIBLE_KWH, SURE_SHARE_OF_POWER
from flexoffer.devices.local_time import (
    DAY_MINUTES,
    WEEKDAYS,
    ClockTime,
    Flags,
    LocalTimeDevice,
    Span,
    Weekly,
    by_slice,
    minutes_between,
)
from flexoffer.devices.presentation import Answered, Form, PeriodList, Question, Values, Wording
from flexoffer.fields import Floats, require_order
from flexoffer.timegrid import stamp


class Trip(Span):
    energy_kwh: Amount
    """From the battery."""

    @property
    def minutes(self) -> float:
        return max((self.end - self.start) / timedelta(minutes=1), 1)


class Commute(Weekly):
    start: ClockTime
    end: ClockTime
    energy_kwh: Amount
    """From the battery, each time."""

    @property
    def minutes(self) -> float:
        return minutes_between(self.start, self.end)


def _derived(form: Answered) -> Values:
    capacity_kwh = form.answers["capacity_kwh"]
    if form.old:
        return {"initial_kwh": min(form.old.initial_kwh, capacity_kwh)}
    return questions.min_charging_power(form.answers) | {"initial_kwh": capacity_kwh / 2}


_ENERGY = Question("energy_kwh", "Energy used", questions.DRIVING_HELP, suggested=20)
_COMMUTES = PeriodList(
    "commutes",
    "Regular trips",
    caption="It is charged by the time it leaves.",
    add="Add a regular trip",
    column="Uses",
    empty="None, so the agent takes it to be always plugged in.",
    questions=(
        replace(questions.DAYS, suggested=WEEKDAYS[:5]),
        Question("start", "Ready by", suggested="07:30"),
        Question("end", "Back at", suggested="16:30"),
        replace(_ENERGY, suggested=8),
    ),
)
_TRIPS = PeriodList(
    "trips",
    "Single trips",
    add="Add a single trip",
    column="Uses",
    empty="None is planned.",
    questions=(Question("start", "Ready by"), Question("end", "Back at"), _ENERGY),
)
_FORM = Form(
    questions=(
        questions.capacity(60),
        questions.power(11, "Charging power"),
        Question("target_kwh", "Leave with at least", "Empty for full."),
        questions.RESERVE,
    ),
    advanced=(
        questions.MIN_CHARGING_POWER,
        Question("max_discharge_kw", "Power that it can feed back", "Few cars can."),
        *questions.efficiencies(0.9),
        questions.WEAR,
    ),
    period_lists=(_COMMUTES, _TRIPS),
    derived=_derived,
)


class Car(LocalTimeDevice):
    """It is plugged in whenever it is not on a trip or a commute."""

    wording = Wording(
        "Electric car",
        "For a car that reports its charge. You enter your trips once.",
        uses="Charging",
        rests="Not charging",
        gives="Feeding the house",
        level="charge",
        rank=60,
    )
    form = _FORM
    clock_fields = frozenset({"commutes"})
    setting_lasts = timedelta(minutes=1)

    type: Literal["car"] = "car"
    capacity_kwh: Positive
    initial_kwh: Amount
    target_kwh: Amount | None = None
    """What it charges to unsteered, and has at least when it leaves. By default it is full."""
    reserve_kwh: Amount = 0.0
    """No plan takes it below this, at home or on the road."""
    max_power_kw: Positive
    min_power_kw: Amount = 0.0
    """The charger's minimum current, as a power in either direction."""
    max_discharge_kw: Amount = 0.0
    charge_efficiency: Efficiency = 0.9
    discharge_efficiency: Efficiency = 0.9
    wear_eur_per_kwh: Amount | None = None
    """For each kWh discharged. An agent assumes 0.02, and `fmts plan` none."""
    trips: list[Trip] = Field(default_factory=list, max_length=100)
    commutes: list[Commute] = Field(default_factory=list, max_length=50)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        require_order("initial_kwh", self.initial_kwh, "capacity_kwh", self.capacity_kwh)
        require_order("target_kwh", self.full_kwh, "capacity_kwh", self.capacity_kwh)
        require_order("reserve_kwh", self.reserve_kwh, "target_kwh", self.full_kwh)
        require_order("min_power_kw", self.min_power_kw, "max_power_kw", self.max_power_kw)
        if discharge_kw := self.max_discharge_kw:
            require_order("min_power_kw", self.min_power_kw, "max_discharge_kw", discharge_kw)
        return self

    @property
    def initial_level(self) -> float:
        return self.initial_kwh

    @property
    def full_kwh(self) -> float:
        return self.capacity_kwh if self.target_kwh is None else self.target_kwh

    def level_limits(self, grid: TimeGrid) -> tuple[Floats, Floats]:
        return constant_limits(grid, self.reserve_kwh, self.capacity_kwh)

    def _levels(self, states: Floats, grid: TimeGrid) -> Floats:
        return states

    def for_agent(self) -> Self:
        if self.wear_eur_per_kwh is not None:
            return self
        return self.model_copy(update={"wear_eur_per_kwh": ASSUMED_WEAR_EUR_PER_KWH})

    def driving(self, grid: TimeGrid) -> tuple[Flags, Floats]:
        """For each slice, whether it is away for any of it, and the kWh that it uses."""
        away = np.zeros(grid.slices * grid.slice_minutes, bool)
        used = np.zeros(len(away))
        journeys: list[Trip | Commute] = [*self.trips, *self.commutes]
        for journey in journeys:
            away |= (during := self.during(journey, grid))
            used += during * journey.energy_kwh / journey.minutes
        return np.asarray(by_slice(away, grid).any(axis=1)), by_slice(used, grid).sum(axis=1)

    def away(self, grid: TimeGrid) -> Flags:
        return self.driving(grid)[0]

    def _offer(self, outlook: Outlook, condition: Condition) -> Offered:
        grid, slices = outlook.grid, outlook.grid.slices
        # A trip that outlasts the outlook needs its whole charge before it begins.
        away, used = self.driving(replace(grid, slices=slices + DAY_MINUTES // grid.slice_minutes))
        asked = self._floors(away, used)[:slices]
        most = np.where(away[:slices], 0.0, self.max_power_kw * grid.slice_hours)
        drift, warnings = self._without_running_empty(condition.level, most, used[:slices])
        gain = np.full(slices, self.charge_efficiency)
        battery = Dynamics(float(condition.level), np.ones(slices), gain, drift, most)
        low, high = asked.copy(), np.full(slices, self.capacity_kwh)
        target = np.full(slices, self.full_kwh)
        unsteered, usual = comfort.thermostat(battery, target)
        final = min(usual[-1], self.full_kwh, comfort.widen_to_reach(battery, low, high))
        if len(short := np.flatnonzero((low < asked - 0.01) & away[1 : slices + 1] & (most > 0))):
            t = int(short[0])
            when = stamp(grid.time(t + 1))
            warnings += (f"it leaves at {when} with {low[t]:.1f} of {asked[t]:.1f} kWh",)
        fields: dict[str, object] = {}
        if self.max_discharge_kw:
            # Wear is priced as a decrease from idling, which rules out discharge where the default
            # charges. So the default charges as late as it can.
            default, _ = comfort.thermostat_within(battery, np.zeros(slices), low, high, final)
            gives = (most > 0) & (default < 1e-9)
            fields["min_energy_kwh"] = np.where(gives, -self.max_discharge_kw * grid.slice_hours, 0)
            wear = gives * (self.wear_eur_per_kwh or 0.0)
            fields["deviation_prices"] = {"decrease_eur_per_kwh": wear}
        else:
            fields["min_active_energy_kwh"] = least = self.min_power_kw * grid.slice_hours
            default, _ = comfort.thermostat_within(battery, target, low, high, final)
            default = _none_or_at_least(default, least, battery, self.capacity_kwh)
            levels = State(**battery.state(low, high)).replay(default)
            low, final = np.minimum(low, levels), min(final, levels[-1])
        loss = {"discharge_gain": 1 / self.discharge_efficiency} if self.max_discharge_kw else {}
        offer = self._flex_offer(
            slice_minutes=grid.slice_minutes,
            earliest_start=grid.start,
            max_energy_kwh=most,
            state=battery.state(low, high, final, "kWh") | loss,
            **default_schedules(grid, default, unsteered),
            **fields,
        )
        return Offered(offer, warnings)

    def _floors(self, away: Flags, used: Floats) -> Floats:
        """The least charge in each slice: the reserve, or before a trip the target or its need."""
        floors, needed = np.full(len(away), self.reserve_kwh), self.reserve_kwh
        for t in range(len(away) - 1, 0, -1):
            needed = needed + used[t] if away[t] else self.reserve_kwh
            if away[t] and not away[t - 1]:
                floors[t - 1] = min(max(needed, self.full_kwh), self.capacity_kwh)
        return floors

    def _without_running_empty(
        self, level: float, most: Floats, used: Floats
    ) -> tuple[Floats, tuple[str, ...]]:
        """The battery's drift from driving. What a full battery lacks is charged on the road."""
        drift, elsewhere = -used, 0.0
        for t, (charged, taken) in enumerate(zip(most.tolist(), used.tolist(), strict=True)):
            level = min(level + charged * self.charge_efficiency, max(self.capacity_kwh, level))
            missing = max(taken - level, 0.0)
            level, drift[t], elsewhere = (
                level - taken + missing,
                missing - taken,
                elsewhere + missing,
            )
        warning = f"it must charge {elsewhere:.1f} kWh on the road"
        return drift, (warning,) if elsewhere > 0.01 else ()

    def setting(self, moment: Moment) -> Setting:
        if not moment.running:
            return Setting()
        power_kw = moment.scheduled_kwh / moment.slice_hours
        if abs(power_kw) >= self.min_power_kw:
            return Setting(power_kw=power_kw)
        # Under the minimum current, it takes that current for a part of the slice.
        due = moment.hours_into_slice < abs(moment.scheduled_kwh) / self.min_power_kw - 1 / 120
        return Setting(power_kw=float(np.copysign(self.min_power_kw, power_kw)) if due else 0.0)

    def guarded(self, setting: Setting, moment: Moment, hours: float) -> Setting:
        """It keeps its reserve, and catches up where it would leave short."""
        if setting.power_kw is None or not (state := moment.offer.state):
            return setting
        power_kw, t = setting.power_kw, moment.slice_index
        if power_kw < 0 and moment.level <= self.reserve_kwh:
            power_kw = 0.0
        unplugged = np.flatnonzero(moment.offer.max_energy_kwh[t:] == 0)
        if len(unplugged) and (slices := int(unplugged[0])):
            wanted = np.broadcast_to(state.low, moment.offer.slices)[t + slices - 1] - moment.level
            later_hours = max(slices * moment.slice_hours - moment.hours_into_slice - hours, 0)
            later = SURE_SHARE_OF_POWER * self.max_power_kw * later_hours
            needed_kw = float(wanted / self.charge_efficiency - later) / hours
            if needed_kw > power_kw + NEGLIGIBLE_KWH:
                power_kw = min(max(needed_kw, self.min_power_kw), self.max_power_kw)
                power_kw = power_kw if needed_kw > 0 else 0.0
        return Setting(power_kw=power_kw)

    def level_after(
        self, level: float, setting: Setting, now: datetime, hours: float, weather: Weather | None
    ) -> float:
        grid = minutes_ahead(now, hours)
        away, used = self.driving(grid)
        if away[0]:
            return max(level - float(used[0]) * hours / grid.slice_hours, 0.0)
        if (power_kw := setting.power_kw) is not None and power_kw < 0:
            given = power_kw * hours / self.discharge_efficiency
            return max(level + given, min(level, self.reserve_kwh))
        power_kw, stop = (
            (self.max_power_kw, self.full_kwh)
            if power_kw is None
            else (power_kw, self.capacity_kwh)
        )
        return min(level + power_kw * hours * self.charge_efficiency, max(stop, level))


def _none_or_at_least(energy: Floats, least: float, battery: Dynamics, capacity: float) -> Floats:
    """Lift each small draw to the minimum: at the cost of a neighbour, or else of later draws."""
    energy, level, ahead = energy.copy(), battery.initial, 0.0
    for t in range(len(energy)):
        wanted = max(energy[t] - ahead, 0.0)
        following = energy[t + 1] if t + 1 < len(energy) else 0.0
        drawn = wanted
        if 1e-9 < following < least <= wanted + following - least:
            drawn = wanted + following - least
        elif wanted < least:
            fits = level + least * battery.gain[t] <= capacity + 1e-9
            drawn = least if wanted > 1e-9 and fits and battery.max_kwh[t] else 0.0
        drawn = min(drawn, battery.max_kwh[t])
        energy[t], ahead = drawn, ahead + drawn - energy[t]
        level += drawn * battery.gain[t] + battery.drift[t]
    return energy
