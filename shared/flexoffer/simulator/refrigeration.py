"""A simulated fridge or freezer."""

import math
from datetime import datetime
from random import Random
from typing import Self

from flexoffer.devices.base import Weather
from flexoffer.devices.refrigeration import Refrigeration
from flexoffer.devices.signals import Command, Measurement
from flexoffer.simulator.base import Simulated


class SimulatedRefrigeration(Simulated):
    """It is up to 10% off its model, in a kitchen up to 2 K off. Its thermostat has hysteresis."""

    device: Refrigeration
    _HYSTERESIS_K = 0.5

    def __init__(self, device: Refrigeration, chance: Random, level: float | None) -> None:
        super().__init__(device, chance, level)
        self._running, self._seconds_since_switch = False, math.inf
        # Alike fridges that start together must not cycle in step.
        self._offset_k = 0.4 * self._HYSTERESIS_K * self._errors[4]

    def measure(self) -> Measurement:
        return super().measure()._replace(level=self.level + self._chance.uniform(-0.02, 0.02))

    def kwh_beyond(self, twin: Self, weather: Weather) -> float:
        return (twin.level - self.level) * self.device.capacity_kwh_per_k / self.device.cop

    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        fridge, errors = self.device, self._errors
        self._switch(command and command.mode)
        began, self._seconds_since_switch = (
            self._seconds_since_switch,
            self._seconds_since_switch + 3600 * hours,
        )
        kitchen_c = fridge.ambient_temp_c + 2 * math.sin(now.timestamp() / 14_000 + 3 * errors[3])
        leak_kw = (kitchen_c - self.level) / (fridge.resistance_k_per_kw * (1 + 0.1 * errors[0]))
        cooling_kw = self._running * fridge.active_power_kw * fridge.cop * (1 + 0.05 * errors[2])
        capacity_kwh_per_k = fridge.capacity_kwh_per_k * (1 + 0.1 * errors[1])
        self.level += (leak_kw - cooling_kw) * hours / capacity_kwh_per_k
        if not self._running:
            return 0.0
        decay = fridge.decay_per_second
        faded = math.exp(-decay * began) - math.exp(-decay * self._seconds_since_switch)
        surge_kwh = (fridge.peak_power_kw - fridge.active_power_kw) * faded / decay / 3600
        return fridge.active_power_kw * hours + surge_kwh

    def _switch(self, mode: str | None) -> None:
        """Its own protection puts off a start that comes too soon after a stop."""
        excess_k = self.level - self.device.setpoint_c + self._offset_k
        thermostat = excess_k > (-self._HYSTERESIS_K if self._running else self._HYSTERESIS_K)
        wanted = mode == "on" if mode else thermostat
        rested = self._seconds_since_switch > 60 * self.device.min_pause_minutes - 1
        if wanted != self._running and (self._running or rested):
            self._running, self._seconds_since_switch = wanted, 0.0
