"""A simulated device that follows its owner's state-space model, with errors."""

from datetime import datetime
from random import Random
from typing import Self

import numpy as np

from flexoffer.devices.base import Weather
from flexoffer.devices.signals import Command
from flexoffer.devices.state_space import StateSpace
from flexoffer.fields import Floats
from flexoffer.simulator.base import Simulated


class SimulatedSystem(Simulated):
    """Its speed and its response to power are each up to 5% off. It steps by implicit Euler."""

    device: StateSpace
    _HYSTERESIS_SHARE = 0.02

    def __init__(self, device: StateSpace, chance: Random, level: float | None) -> None:
        super().__init__(device, chance, level)
        given = device.initial_state if level is None else None
        self.state: Floats | None = np.array(given) if given else None
        self._raising = False

    def change(self, device: StateSpace) -> None:
        if len(device.a) != len(self.device.a):
            self.state = None
        self.device = device

    def kwh_beyond(self, twin: Self, weather: Weather) -> float:
        """The energy that would add as much to the sensed output, summed over all later time."""
        if self.state is None or twin.state is None:
            return 0.0
        model = self.device.model
        summed = model.c[0] @ np.linalg.inv(1e-6 * np.eye(len(model.a)) - model.a)
        per_kwh = float(summed @ model.b + model.d[0])
        return float(summed @ (self.state - twin.state)) / per_kwh if per_kwh else 0.0

    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        model, (least_kw, most_kw) = self.device.model, self.device.input_range
        inputs = np.array([1.0, weather.outdoor_c, weather.ghi_w_per_m2 or 0.0])
        state = model.settled(self.level, inputs) if self.state is None else self.state
        if command and command.power_kw is not None:
            power_kw = min(max(command.power_kw, least_kw), most_kw)
        else:
            power_kw = most_kw if self._thermostat_wants_power() else least_kw
        pace = hours * (1 + 0.05 * self._errors[0])
        forced = model.b * power_kw * (1 + 0.05 * self._errors[1]) + model.e @ inputs
        self.state = np.linalg.solve(np.eye(len(state)) - pace * model.a, state + pace * forced)
        self.level = float(model.c[0] @ self.state + model.d[0] * power_kw)
        return power_kw * hours

    def _thermostat_wants_power(self) -> bool:
        system, sensor = self.device, self.device.outputs[0]
        if abs(system.setpoint - self.level) > self._HYSTERESIS_SHARE * (sensor.max - sensor.min):
            self._raising = self.level < system.setpoint
        model = system.model
        in_an_hour = np.linalg.solve(np.eye(len(model.a)) - model.a, model.b)
        return self._raising == bool(model.c[0] @ in_an_hour + model.d[0] > 0)
