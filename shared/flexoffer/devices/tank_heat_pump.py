"""An on/off heat pump whose tank serves space heat and hot water: You et al. (2021), §2."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from flexoffer import Mode, State, Switching
from flexoffer.devices import comfort, questions
from flexoffer.devices.base import (
    OFF,
    ON,
    Amount,
    Celsius,
    Condition,
    Moment,
    Offered,
    Outlook,
    Positive,
    Quantity,
)
from flexoffer.devices.comfort import Dynamics
from flexoffer.devices.on_off import FREE, Bounds, Costs, RunRules, best_runs
from flexoffer.devices.presentation import Answered, Form, Question, Values, Wording
from flexoffer.devices.sg_ready import SWITCH_COST_EUR, ModeHistory
from flexoffer.devices.tank import Tank
from flexoffer.fields import Floats

Minutes = Annotated[int, Field(ge=1, le=240)]
Coefficient = Annotated[Quantity, Field(ge=-100, le=100)]
_KELVIN_HOURS_A_SWITCH = 5
"""The default would rather stray this far from the thermostat than switch once more."""


def _derived(form: Answered) -> Values:
    fields = questions.hot_water(form.answers)
    if form.old is None:
        fields["space_heat_kw_per_k"] = questions.heat_loss_kw_per_k(form.answers)
    return fields


_FORM = Form(
    questions=(
        questions.tank_size(500),
        *questions.PEOPLE,
        questions.coldest(40, questions.USUAL_TANK_C),
        questions.warmest(60, questions.USUAL_TANK_C),
        replace(
            questions.AREA, help="0 if it only makes hot water.", usual=None, answer_type=Amount
        ),
        questions.INSULATION,
    ),
    advanced=(
        Question(
            "heat_kw",
            "Heat that it gives",
            "At 0 °C outside. See its label.",
            suggested=6,
            usual=(0.5, 100),
        ),
        questions.thermostat(questions.USUAL_TANK_C),
        Question("min_run_minutes", "Shortest run"),
        Question("min_pause_minutes", "Shortest pause"),
        Question("space_heat_kw_per_k", "Heat that the house needs", unit="kW/°C", only="change"),
    ),
    period_lists=(questions.COMFORT_HOURS,),
    derived=_derived,
)


class TankHeatPump(Tank):
    wording = Wording(
        "Heat pump with a tank",
        "Switches on and off to keep a tank hot.",
        uses="Heating",
        level="temperature",
        level_place="in the tank",
        rank=30,
    )
    form = _FORM
    needs_weather = True

    type: Literal["tank_heat_pump"] = "tank_heat_pump"
    heat_kw: Positive
    """While it is on, with its source at 0 °C."""
    heat_kw_per_k: Amount = 0.0
    """How much more for each kelvin of the source."""
    cop_curve: list[Coefficient] = Field(default=[5.67, -0.07, 0.0002], min_length=1, max_length=4)
    """A polynomial, constant first, in the kelvins from source to supply. The COP is 1 to 20."""
    source_temp_c: Celsius | None = None
    """Of the ground or the brine. By default the source is the outdoor air."""
    supply_temp_c: Celsius | None = None
    """By default `max_temp_c`."""
    min_temp_c: Celsius = 40.0
    max_temp_c: Celsius = 60.0
    min_run_minutes: Minutes = 60
    min_pause_minutes: Minutes = 60
    space_heat_kw_per_k: Amount = 0.0
    """What the house takes from the tank for each kelvin outside under `heating_limit_c`."""
    heating_limit_c: Celsius = 16.0

    @property
    def setpoint_c(self) -> float:
        """By default the middle of its band."""
        middle = (self.min_temp_c + self.max_temp_c) / 2
        return middle if self.thermostat_c is None else self.thermostat_c

    def _source_c(self, outlook: Outlook) -> Floats:
        if self.source_temp_c is None:
            return outlook.outdoor_c
        return np.full(outlook.grid.slices, self.source_temp_c)

    def cop(self, outlook: Outlook) -> Floats:
        """The COP in each slice (Eq. 2 and 3)."""
        supply_c = self.max_temp_c if self.supply_temp_c is None else self.supply_temp_c
        return np.clip(np.polyval(self.cop_curve[::-1], supply_c - self._source_c(outlook)), 1, 20)

    def heater_kw(self, outlook: Outlook) -> Floats:
        """The heat that it gives while it is on (Eq. 4)."""
        return np.maximum(self.heat_kw + self.heat_kw_per_k * self._source_c(outlook), 0.0)

    def demand_kw(self, outlook: Outlook) -> Floats:
        cold_k = np.maximum(self.heating_limit_c - outlook.outdoor_c, 0.0)
        return super().demand_kw(outlook) + self.space_heat_kw_per_k * cold_k

    def _offer(self, outlook: Outlook, condition: Condition) -> Offered:
        grid, tank = outlook.grid, self.dynamics(outlook, condition.level)
        asked, (low, high, setpoint) = self.band_at_ends(grid), self._planning_band(grid)
        # Its own thermostat cycles around the setting, at a phase that nobody knows.
        unsteered, usual_c = comfort.thermostat(tank, setpoint)
        low[-1] = max(low[-1], min(usual_c[-1], setpoint[-1]))
        rules, warnings = self._switching(tank, condition.history, grid.slice_minutes)
        on = best_runs(
            tank,
            run_rules(rules, grid.slice_minutes),
            Bounds(high, asked.low, low),
            Costs(np.zeros(grid.slices), _KELVIN_HOURS_A_SWITCH, grid.slice_hours, setpoint),
            np.full(grid.slices, FREE, np.int8),
        )
        default = on * tank.max_kwh
        temps = State(**tank.state(low, high)).replay(default)
        low, high = np.minimum(low, temps), np.maximum(high, temps)
        offer = self._flex_offer(
            slice_minutes=grid.slice_minutes,
            earliest_start=grid.start,
            vector="heat",
            cop=self.cop(outlook),
            max_energy_kwh=tank.max_kwh,
            state=tank.state(low, high),
            switching=rules,
            default_schedule={
                "start": grid.start,
                "energy_kwh": default,
                "modes": [ON if running else OFF for running in on],
            },
            unsteered_schedule={"start": grid.start, "energy_kwh": unsteered},
        )
        warnings += self._warnings(grid, tank.initial, low, high)
        return Offered(offer, warnings)

    def _switching(
        self, tank: Dynamics, history: ModeHistory, slice_minutes: int
    ) -> tuple[Switching, tuple[str, ...]]:
        run, warnings = self.min_run_minutes, tuple[str, ...]()
        rise_k = tank.gain * tank.max_kwh + tank.drift - (1 - tank.retention) * self.setpoint_c
        filled_in = (self.max_temp_c - self.min_temp_c) / max(float(rise_k.max()), 1e-9)
        if (longest := slice_minutes * max(math.floor(filled_in), 1)) < run:
            warnings = (f"a run of {run} min would overheat the tank, so runs may last {longest}",)
            run = longest
        known = history.mode in (ON, OFF)
        rules = Switching(
            modes=[
                Mode(name=OFF, power_share=0, min_run_minutes=self.min_pause_minutes),
                Mode(name=ON, min_run_minutes=run),
            ],
            current_mode=history.mode if known else OFF,
            current_for_minutes=min(round(history.minutes), 1440) if known else 1440,
            switch_cost_eur=SWITCH_COST_EUR,
        )
        return rules, warnings

    def _shortest_minutes(self, moment: Moment) -> float:
        modes = moment.offer.switching.modes if moment.offer.switching else []
        return next((m.min_run_minutes for m in modes if m.name == moment.history.mode), 0)

    def _scheduled_on(self, moment: Moment) -> bool:
        return moment.scheduled_kwh > 1e-6


def run_rules(rules: Switching, slice_minutes: int) -> RunRules:
    """The rules of this device's offer, in slices."""
    minutes = {mode.name: mode.min_run_minutes for mode in rules.modes}
    owed = minutes[rules.current_mode or OFF] - rules.current_for_minutes
    run, pause, left = (math.ceil(m / slice_minutes) for m in (minutes[ON], minutes[OFF], owed))
    return RunRules(run, pause, rules.current_mode == ON, max(left, 0))
