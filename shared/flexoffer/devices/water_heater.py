"""An electric water heater behind a relay.

It offers any energy in each slice. The agent closes the relay for that share of the slice.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from flexoffer.devices import comfort, questions, relay
from flexoffer.devices.base import (
    Celsius,
    Condition,
    Moment,
    Offered,
    Outlook,
    Positive,
    default_schedules,
)
from flexoffer.devices.presentation import Form, Wording
from flexoffer.devices.tank import Tank
from flexoffer.fields import Floats

_SHORTEST_MINUTES = 2
"""Spares the relay."""


_FORM = Form(
    questions=(
        questions.tank_size(200),
        *questions.PEOPLE,
        questions.coldest(45, questions.USUAL_TANK_C),
        replace(questions.warmest(65, (50, 90)), help="As its own thermostat is set."),
    ),
    advanced=(questions.power(2),),
    period_lists=(questions.COMFORT_HOURS,),
    derived=lambda form: questions.hot_water(form.answers),
)


class WaterHeater(Tank):
    wording = Wording(
        "Water heater",
        "An electric tank.",
        uses="Heating",
        level="temperature",
        level_place="in the tank",
        rank=20,
    )
    form = _FORM
    # Its own thermostat, once it has cut out, stays open until the water has cooled a little.
    assumed_margin_k = 1.5

    type: Literal["water_heater"] = "water_heater"
    max_power_kw: Positive
    min_temp_c: Celsius = 45.0
    max_temp_c: Celsius = 65.0

    @property
    def setpoint_c(self) -> float:
        """By default the upper limit, since a relay cannot heat past the heater's thermostat."""
        return self.max_temp_c if self.thermostat_c is None else self.thermostat_c

    def heater_kw(self, outlook: Outlook) -> Floats:
        return np.full(outlook.grid.slices, self.max_power_kw)

    def _offer(self, outlook: Outlook, condition: Condition) -> Offered:
        grid, tank = outlook.grid, self.dynamics(outlook, condition.level)
        low, high, setpoint = self._planning_band(grid)
        unsteered, usual_c = comfort.thermostat(tank, setpoint)
        final = min(usual_c[-1], setpoint[-1], comfort.widen_to_reach(tank, low, high))
        default, _ = comfort.thermostat_within(tank, setpoint, low, high, final)
        error_k = tank.gain * self.draw_error_kwh(grid)
        uncertain = {"drift_error": error_k} if error_k.any() else {}
        offer = self._flex_offer(
            slice_minutes=grid.slice_minutes,
            earliest_start=grid.start,
            max_energy_kwh=tank.max_kwh,
            state=tank.state(low, high, final) | uncertain,
            **default_schedules(grid, default, unsteered),
        )
        return Offered(offer, self._warnings(grid, tank.initial, low, high))

    def _shortest_minutes(self, moment: Moment) -> float:
        return _SHORTEST_MINUTES

    def _scheduled_on(self, moment: Moment) -> bool:
        elapsed = 60 * moment.hours_into_slice
        return relay.is_due(moment, self.max_power_kw, _SHORTEST_MINUTES, elapsed)
