"""A simulated tank of hot water, which a water heater or a heat pump heats."""

import math
from abc import abstractmethod
from datetime import datetime
from operator import attrgetter
from random import Random
from typing import Self

import numpy as np

from flexoffer import TimeGrid
from flexoffer.devices.base import Weather
from flexoffer.devices.signals import Command, Measurement
from flexoffer.devices.tank import Tank
from flexoffer.fields import Floats
from flexoffer.simulator.base import Simulated
from flexoffer.simulator.minute_profile import MinuteProfile

_KWH_PER_LITRE_K = 0.00116
_LITRES_A_TAP = 5.0


class SimulatedTank(Simulated):
    """It is up to 5% off in size and power, and 20% in loss. Its taps open at random."""

    device: Tank
    _CUT_OUT_K = 1.0
    """How far a tank that has reached its upper limit cools before it is heated again."""

    def __init__(self, device: Tank, chance: Random, level: float | None) -> None:
        super().__init__(device, chance, level)
        self._habits = chance.getrandbits(32)
        self._running, self._minutes_since_switch = False, math.inf
        self.change(device)

    def change(self, device: Tank) -> None:
        super().change(device)
        self._thermostat_c = MinuteProfile(device.band, attrgetter("setpoint"))
        self._max_c = MinuteProfile(device.band, attrgetter("high"))
        self._litres_a_minute = MinuteProfile(self._taps)

    def _taps(self, day: TimeGrid) -> Floats:
        """Around the draws of one of the past days."""
        chance = np.random.default_rng([self._habits, int(day.start.timestamp())])
        litres = chance.choice(self.device.past_litres)
        expected = self.device.daily(litres, day) * len(litres) / 1440 * self.device.at_home(day)
        return np.asarray(_LITRES_A_TAP * chance.poisson(expected / _LITRES_A_TAP))

    def measure(self) -> Measurement:
        return super().measure()._replace(level=self.level + self._chance.uniform(-0.05, 0.05))

    def kwh_beyond(self, twin: Self, weather: Weather) -> float:
        heat_kw, power_kw, _ = self._flows_kw(weather)
        heat_kwh = (self.level - twin.level) * self.device.tank_litres * _KWH_PER_LITRE_K
        return heat_kwh * power_kw / heat_kw if heat_kw else 0.0

    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        tank, errors = self.device, self._errors
        self._switch(now, command and command.mode)
        self._minutes_since_switch += 60 * hours
        heat_kw, power_kw, house_kw = self._flows_kw(weather)
        # A mixing valve takes less from a hot tank. A cold one gives only what it has.
        warmed_k = min(self.level, tank.tap_temp_c) - tank.cold_temp_c
        taps_kw = 60 * self._litres_a_minute.at(now) * _KWH_PER_LITRE_K * warmed_k
        loss_kw = tank.loss_w_per_k * (1 + 0.2 * errors[1]) * (self.level - tank.ambient_temp_c)
        net_kw = self._running * heat_kw - house_kw - taps_kw - loss_kw / 1000
        litres = tank.tank_litres * (1 + 0.05 * errors[0])
        coldest_possible_c = min(tank.cold_temp_c, tank.ambient_temp_c, self.level)
        self.level = max(
            self.level + net_kw * hours / (litres * _KWH_PER_LITRE_K), coldest_possible_c
        )
        return self._running * power_kw * hours

    @property
    def _size_factor(self) -> float:
        return 1 + 0.05 * self._errors[2]

    @property
    def _shortest_minutes(self) -> tuple[int, int]:
        """Of a run and of a pause, by the device's own protection."""
        return 0, 0

    @abstractmethod
    def _flows_kw(self, weather: Weather) -> tuple[float, float, float]:
        """Heat and electricity while it runs, and the space heat that the house takes."""

    def _switch(self, now: datetime, mode: str | None) -> None:
        """A thermostat with hysteresis, a cut-out, and for a compressor its own run and pause."""
        max_c, (run, pause) = self._max_c.at(now), self._shortest_minutes
        if mode:
            wanted = mode == "on"
        elif self._running:
            wanted = self.level < self._thermostat_c.at(now) + 2 or self._minutes_since_switch < run
        else:
            wanted = self.level < self._thermostat_c.at(now) - 2
        wanted &= self.level < max_c - (0 if self._running else self._CUT_OUT_K)
        if wanted != self._running and (self._running or self._minutes_since_switch > pause - 0.5):
            self._running, self._minutes_since_switch = wanted, 0.0
