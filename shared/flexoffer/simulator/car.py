"""A simulated electric car that makes its trips and charges at home."""

from datetime import datetime
from operator import itemgetter
from random import Random
from typing import Self

from flexoffer.devices.base import Weather
from flexoffer.devices.car import Car
from flexoffer.devices.signals import Command
from flexoffer.simulator.base import Simulated
from flexoffer.simulator.minute_profile import MinuteProfile


class SimulatedCar(Simulated):
    """Its charger is up to 2% off, its efficiencies one point, and its trips take ±10%."""

    device: Car

    def __init__(self, device: Car, chance: Random, level: float | None) -> None:
        super().__init__(device, chance, level)
        self.change(device)

    def change(self, device: Car) -> None:
        self.device = device
        self._away = MinuteProfile(device.driving, itemgetter(0))
        self._kwh_a_minute = MinuteProfile(device.driving, itemgetter(1))

    def kwh_beyond(self, twin: Self, weather: Weather) -> float:
        return (self.level - twin.level) / self.device.charge_efficiency

    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        car, errors = self.device, self._errors
        if self._away.at(now):
            used = 60 * hours * self._kwh_a_minute.at(now) * (1 + 0.1 * errors[3])
            self.level = max(self.level - used, 0.0)
            return 0.0
        power_kw, stop_kwh = car.max_power_kw, car.full_kwh
        if command and command.power_kw is not None:
            power_kw, stop_kwh = command.power_kw, car.capacity_kwh
        if abs(power_kw) < car.min_power_kw - 1e-6:
            return 0.0
        power_kw = min(max(power_kw, -car.max_discharge_kw), car.max_power_kw)
        energy = power_kw * (1 + 0.02 * errors[0]) * hours
        if energy > 0:
            efficiency = min(car.charge_efficiency + 0.01 * errors[1], 1)
            energy = min(energy, max(stop_kwh - self.level, 0.0) / efficiency)
            self.level += energy * efficiency
        else:
            efficiency = min(car.discharge_efficiency + 0.01 * errors[2], 1)
            energy = max(energy, min(car.reserve_kwh - self.level, 0.0) * efficiency)
            self.level += energy / efficiency
        return energy
