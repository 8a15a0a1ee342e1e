"""A building's heating and cooling, with a power that can be set."""

from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexoffer import TimeGrid
from flexoffer.devices import questions
from flexoffer.devices.base import (
    Celsius,
    Condition,
    Moment,
    Offered,
    Outlook,
    Positive,
    Quantity,
    Setting,
    default_schedules,
    minutes_ahead,
)
from flexoffer.devices.building import Building
from flexoffer.devices.comfort_warnings import comfort_warnings
from flexoffer.devices.gains import RoomDevice
from flexoffer.devices.linear.device import LinearDevice
from flexoffer.devices.linear.model import LinearModel
from flexoffer.devices.linear.tracking import TrackingProblem, track
from flexoffer.devices.presentation import Answered, Form, Question, Values, Wording
from flexoffer.fields import Floats, require_order

HEAT, COOL = "heat", "cool"
Cop = Annotated[Quantity, Field(ge=0.5, le=20)]


def _shown(unit: "Hvac") -> Values:
    return {"does": "both" if unit.selector_modes else "heats" if unit.heating_cop else "cools"}


def _derived(form: Answered) -> Values:
    answers, does = form.answers, form.answers["does"]
    fields: Values = {
        "heating_cop": None if does == "cools" else answers.get("heating_cop", 3.5),
        "cooling_cop": None if does == "heats" else answers.get("cooling_cop", 3),
    }
    if does == "heats":
        fields["cooling_thermostat_c"] = None
    if form.old is None:
        fields["building"] = {"model": "one_node", **questions.house(answers)}
        fields["initial_temp_c"] = (answers["min_temp_c"] + answers["max_temp_c"]) / 2
    return fields


_FORM = Form(
    questions=(
        Question(
            "does",
            "What it does",
            suggested="both",
            choices=(("both", "Heats and cools"), ("cools", "Only cools"), ("heats", "Only heats")),
            answer_type=Literal["both", "cools", "heats"],
        ),
        questions.coldest(19, questions.USUAL_ROOM_C),
        questions.warmest(25, questions.USUAL_ROOM_C),
        replace(questions.AREA, label="Floor area that it serves"),
        questions.INSULATION,
    ),
    advanced=(
        questions.power(2),
        Question("heating_cop", "Efficiency of heating", questions.COP_HELP, "COP"),
        Question("cooling_cop", "Efficiency of cooling", unit="COP"),
        Question("thermostat_c", "It heats to", usual=questions.USUAL_ROOM_C),
        Question("cooling_thermostat_c", "It cools to"),
    ),
    period_lists=(questions.COMFORT_HOURS,),
    shown=_shown,
    derived=_derived,
)


class Hvac(LinearDevice, RoomDevice):
    """Its model's input is the heat flow, which is negative while it cools."""

    wording = Wording(
        "Air conditioner",
        "Cools, heats or both.",
        level="temperature",
        level_place="indoors",
        rank=40,
    )
    form = _FORM

    type: Literal["hvac"] = "hvac"
    building: Building
    max_power_kw: Positive
    """Electric."""
    heating_cop: Cop | None = None
    """Without it, it only cools."""
    cooling_cop: Cop | None = None
    """Without it, it only heats."""
    cooling_thermostat_c: Celsius | None = None
    """Unsteered it cools to this, and heats to `thermostat_c`. It moves with `max_temp_c`."""
    initial_temp_c: Celsius

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.heating_cop or self.cooling_cop):
            raise ValueError("it needs a heating_cop, a cooling_cop or both")
        if (cooling_c := self.cooling_thermostat_c) is not None:
            if not self.cooling_cop:
                raise ValueError("cooling_thermostat_c needs a cooling_cop")
            require_order("thermostat_c", self.setpoint_c, "cooling_thermostat_c", cooling_c)
            require_order("cooling_thermostat_c", cooling_c, "max_temp_c", self.max_temp_c)
        return self

    @property
    def _third_k(self) -> float:
        return (self.max_temp_c - self.min_temp_c) / 3

    @property
    def setpoint_c(self) -> float:
        """By default, the two thermostats divide the band into thirds."""
        if self.thermostat_c is not None:
            return self.thermostat_c
        cooling_c = np.inf if self.cooling_thermostat_c is None else self.cooling_thermostat_c
        return max(min(self.min_temp_c + self._third_k, cooling_c), self.min_temp_c)

    def thermostats(self, grid: TimeGrid) -> tuple[Floats, Floats]:
        """The settings of its thermostats for heating and for cooling."""
        band, cooling_c = self.band(grid), self.cooling_thermostat_c
        inset_k = self._third_k if cooling_c is None else self.max_temp_c - cooling_c
        return band.setpoint, np.maximum(band.high - inset_k, band.setpoint)

    @property
    def initial_level(self) -> float:
        return self.initial_temp_c

    @property
    def selector_modes(self) -> tuple[str, ...]:
        return (HEAT, COOL) if self.heating_cop and self.cooling_cop else ()

    @cached_property
    def model(self) -> LinearModel:
        return self.building.linear()

    @property
    def input_range(self) -> tuple[float, float]:
        cooling, heating = self.cooling_cop or 0.0, self.heating_cop or 0.0
        return -cooling * self.max_power_kw, heating * self.max_power_kw

    def forecast(self, outlook: Outlook) -> Floats:
        gains = self.solar_kw(outlook), self.internal_kw(outlook.grid)
        return np.column_stack([outlook.outdoor_c, *gains])

    def _limits(self, grid: TimeGrid, margin_share: float) -> tuple[Floats, Floats]:
        low, high, _ = self.band_at_ends(grid, margin_share * (self.margin_k or 0.0))
        return low[:, None], high[:, None]

    def _heat_per_kw(self, cools: bool) -> float:
        return -(self.cooling_cop or 0.0) if cools else self.heating_cop or 0.0

    def _cools(self, temp_c: float, heating_c: float, cooling_c: float) -> bool:
        if self.heating_cop and self.cooling_cop:
            return bool(temp_c > (heating_c + cooling_c) / 2)
        return not self.heating_cop

    def _input(self, setting: Setting, power_kw: float, level: float, now: datetime) -> float:
        if setting.mode:
            return power_kw * self._heat_per_kw(setting.mode == COOL)
        heating_c, cooling_c = self.thermostats(minutes_ahead(now, 0))
        return power_kw * self._heat_per_kw(self._cools(level, heating_c[0], cooling_c[0]))

    def _setting_for(self, u: float) -> Setting:
        cools = u < 0 or not self.heating_cop
        return Setting(COOL if cools else HEAT, abs(u / self._heat_per_kw(cools)))

    def _power_kw(self, heat_kw: Floats) -> Floats:
        return np.maximum(heat_kw / (self.heating_cop or 1), -heat_kw / (self.cooling_cop or 1))

    def _under_thermostats(self, problem: TrackingProblem, grid: TimeGrid) -> tuple[Floats, Floats]:
        """The heat flow, and the temperatures that it gives."""
        model, (least, most) = self.model, self.input_range
        kept, added = (float(part[0, 0]) for part in model.stepped(problem.hours))
        state, shown, per_kw = (
            float(problem.state[0]),
            float(model.c[0, 0]),
            added * float(model.b[0]),
        )
        gain, path = shown * per_kw + float(model.d[0]), []
        forced, given = added * problem.inputs @ model.e[0], problem.inputs @ model.f[0]
        for drift, offset, low, high in np.array(
            [forced, given, *self.thermostats(grid)]
        ).T.tolist():
            state = kept * state + drift
            idle = shown * state + offset
            heat_kw = min(max((min(max(idle, low), high) - idle) / gain, least), most)
            state += per_kw * heat_kw
            path.append((heat_kw, idle + gain * heat_kw))
        heat, temps = np.array(path).T
        return heat, temps

    def _offer(self, outlook: Outlook, condition: Condition) -> Offered:
        """An offer has one direction. Slices that need the other keep their default."""
        grid, problem = outlook.grid, self._tracking_problem(outlook, condition, 1.0)
        unsteered_kw, temps = self._under_thermostats(problem, grid)
        heat_kw = unsteered_kw
        if np.maximum(problem.low[:, 0] - temps, temps - problem.high[:, 0]).max() > 1e-6:
            heat_kw = track(self.model, problem, temps, self.input_range)
        if abs(heat_kw.sum()) > 1e-6:
            cools = bool(heat_kw.sum() < 0)
        else:
            cools = self._cools(temps.mean(), *(each.mean() for each in self.thermostats(grid)))
        heat_per_kw, default = self._heat_per_kw(cools), self._power_kw(heat_kw) * problem.hours
        free = heat_kw * heat_per_kw > -1e-9
        headroom = free * np.array([self.max_power_kw * problem.hours - default, default])
        bounds, outputs = self._projected(problem, heat_kw, default, headroom, heat_per_kw)
        given = default_schedules(grid, default, self._power_kw(unsteered_kw) * problem.hours)
        # A schedule has only energy, so the default's modes keep each slice's direction.
        given["default_schedule"]["modes"] = np.where(free == cools, COOL, HEAT).tolist()
        offer = self._flex_offer(
            slice_minutes=grid.slice_minutes, earliest_start=grid.start, **bounds, **given
        )
        (low, high, _), air_c = self.band_at_ends(grid), outputs[:, 0]
        warnings = comfort_warnings(
            low,
            high,
            condition.level,
            air_c,
            air_c,
            grid,
            heats=bool(self.heating_cop),
            cools=bool(self.cooling_cop),
        )
        return Offered(offer, warnings)

    def setting(self, moment: Moment) -> Setting:
        if not moment.running or not (modes := moment.offer.default_schedule.modes):
            return Setting()
        return Setting(modes[moment.slice_index], moment.scheduled_kwh / moment.slice_hours)
