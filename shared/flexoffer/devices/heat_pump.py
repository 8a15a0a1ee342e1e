"""A heat pump that heats a room, steered by its power or by SG-Ready modes."""

import math
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from flexoffer import TimeGrid
from flexoffer.devices import questions
from flexoffer.devices.base import (
    Celsius,
    Condition,
    Moment,
    Offered,
    Outlook,
    Setting,
    Weather,
)
from flexoffer.devices.heat_pump_model import HeatPumpModel
from flexoffer.devices.presentation import Answered, Form, Question, Values, Wording
from flexoffer.devices.room import Room
from flexoffer.devices.room_offer import room_offer
from flexoffer.devices.sg_ready import (
    NORMAL,
    SgReadyRules,
    Version,
)
from flexoffer.fields import Floats


def _thermostat_shown(pump: "HeatPump") -> Values:
    return {"thermostat_c": pump.preferred_temp_c} if pump.thermostat_c is None else {}


def _derived(form: Answered) -> Values:
    thermostat_c, fields = form.answers["thermostat_c"], Values()
    if form.old is None:
        fields = questions.house(form.answers) | {"initial_temp_c": thermostat_c}
    elif thermostat_c != _thermostat_shown(form.old).get("thermostat_c", form.old.thermostat_c):
        # An agent derived it from the old setting, so it must follow the new one.
        fields = {"preferred_temp_c": None}
    if "sg_ready" in form.answers:
        return fields | {"curve": None, "polygons": False}
    return fields | {"boost_k": None, "limited_power_kw": None}


_FORM = Form(
    questions=(
        replace(questions.thermostat(questions.USUAL_ROOM_C), suggested=21, answer_type=Celsius),
        questions.coldest(20, questions.USUAL_ROOM_C),
        questions.warmest(23, questions.USUAL_ROOM_C),
        questions.AREA,
        questions.INSULATION,
    ),
    advanced=(
        Question(
            "sg_ready",
            "How it is steered",
            "Most have an SG-Ready input. Its manual names the version.",
            suggested="1.0",
            choices=(
                ("1.0", "SG-Ready 1.0"),
                ("1.1", "SG-Ready 1.1"),
                (None, "Its power can be set"),
            ),
        ),
        questions.power(3),
        Question("cop", "Efficiency at 7 °C outside", questions.COP_HELP, "COP", suggested=3.5),
        Question("allowed_drop_k", "A day's mean may drop by", "A cooler house saves more."),
        Question("resistance_k_per_kw", "Warming by each kW of heat", unit="°C/kW", only="change"),
        Question("capacity_kwh_per_k", "Heat that the house stores", unit="kWh/°C", only="change"),
    ),
    period_lists=(questions.COMFORT_HOURS,),
    shown=_thermostat_shown,
    derived=_derived,
)


class HeatPump(HeatPumpModel):
    """A heat pump and the room that it heats. It modulates, or obeys SG-Ready modes."""

    wording = Wording(
        "Heat pump",
        "Heats your rooms.",
        uses="Heating",
        unsteered="Heating as usual",
        level="temperature",
        level_place="indoors",
        rank=10,
    )
    form = _FORM

    type: Literal["heat_pump"] = "heat_pump"

    @property
    def sg_ready_version(self) -> Version | None:
        return self.sg_ready

    @property
    def sg_ready_rules(self) -> SgReadyRules | None:
        return self.rules if self.sg_ready else None

    @property
    def is_steady_within_a_slice(self) -> bool:
        return self.curve in (None, "constant")

    @property
    def control_step(self) -> timedelta:
        return self.setting_lasts if self.is_steady_within_a_slice else timedelta(minutes=1)

    def _levels(self, states: Floats, grid: TimeGrid) -> Floats:
        # The offer's state leaves out the thermostat's programme.
        return states + self.band_at_ends(grid).setpoint - self.setpoint_c

    def _room_now(
        self, now: datetime, hours: float, weather: Weather, margin_share: float = 1.0
    ) -> tuple[Room, float]:
        """The room and its thermostat's setting."""
        if not self.has_one_band or self.internal_gains_kw or self.needs_sun:
            outlook = Outlook.ahead(now, hours, weather)
            return self.rooms(outlook, margin_share)[0], self.band(outlook.grid).setpoint[0]
        # Every step asks this of every pump, so the usual case does without arrays.
        margin, setpoint_c = margin_share * (self.margin_k or 0.0), self.setpoint_c
        room = Room(
            self.resistance_k_per_kw,
            self.capacity_kwh_per_k,
            self.max_power_kw * float(self.cop_at(weather.outdoor_c)),
            min(self.min_temp_c + margin, setpoint_c),
            max(self.max_temp_c - margin, setpoint_c),
            weather.outdoor_c,
        )
        return room, setpoint_c

    def _offer(self, outlook: Outlook, condition: Condition) -> Offered:
        fields, warnings = room_offer(self, outlook, condition)
        return Offered(self._flex_offer(**fields), warnings)

    def setting(self, moment: Moment) -> Setting:
        if not moment.running or moment.weather is None:
            return Setting()
        if moment.schedule.modes:
            return Setting(moment.schedule.modes[moment.slice_index])
        heat_kwh = moment.scheduled_kwh
        cop = float(self.cop_at(moment.weather.outdoor_c))
        if self.curve in (None, "constant"):
            return Setting(power_kw=heat_kwh / cop / moment.slice_hours)
        phases = self._room_now(moment.slice_start, moment.slice_hours, moment.weather)[0].phases(
            self.curve, moment.level_at_slice_start, heat_kwh, moment.slice_hours
        )
        ends = np.cumsum([phase.hours for phase in phases[:-1]])
        phase = phases[int(np.searchsorted(ends, moment.hours_into_slice, side="right"))]
        return Setting(phase.mode, phase.heat_kw / cop)

    def guarded(self, setting: Setting, moment: Moment, hours: float) -> Setting:
        if moment.weather is None or setting in (Setting(), Setting(NORMAL)):
            return setting
        if setting.mode and not self.sg_ready:
            return setting  # A curve's phases already stop at the limits.
        room = self._room_now(moment.now, hours, moment.weather, margin_share=0.5)[0]
        end_c = self.level_after(moment.level, setting, moment.now, hours, moment.weather)
        coldest, warmest = room.reach(moment.level, hours)
        if coldest - 1e-6 <= end_c <= warmest + 1e-6:
            return setting
        if self.sg_ready:
            return Setting(NORMAL)
        heat_kw = room.steady_kw(moment.level, min(max(end_c, coldest), warmest), hours)
        return Setting(power_kw=heat_kw / room.max_heat_kw * self.max_power_kw)

    def level_after(
        self, level: float, setting: Setting, now: datetime, hours: float, weather: Weather | None
    ) -> float:
        if weather is None:
            return level
        room, thermostat_c = self._room_now(now, hours, weather)
        if setting.power_kw is not None:
            heat_kw = setting.power_kw / self.max_power_kw * room.max_heat_kw
        else:
            mode = self.rules.mode(setting.mode)
            setpoint = math.inf if mode.setpoint is None else mode.setpoint
            setpoint += thermostat_c - self.setpoint_c
            heat_kw = min(
                room.steady_kw(level, setpoint, hours), mode.power_share * room.max_heat_kw
            )
        return room.temp_after(level, float(heat_kw), hours)
