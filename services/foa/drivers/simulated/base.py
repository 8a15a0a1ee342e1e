"""What every simulated device has: a level, a meter and errors of its own."""

from abc import ABC, abstractmethod
from datetime import datetime
from random import Random
from typing import Any

from foa.devices import Weather
from foa.drivers.base import Command, Measurement


class Simulated(ABC):
    def __init__(self, device: Any, chance: Random, level: float | None) -> None:
        self.device, self._chance = device, chance
        self.level: float = device.initial_level if level is None else level
        self.imported_kwh = self.exported_kwh = 0.0
        self._errors = [chance.uniform(-1, 1) for _ in range(6)]

    def step(self, now: datetime, hours: float, weather: Weather, command: Command | None) -> None:
        energy = self._draw(now, hours, weather, command)
        self.imported_kwh += max(energy, 0.0)
        self.exported_kwh += max(-energy, 0.0)

    def measure(self) -> Measurement:
        return Measurement(self.level, self.imported_kwh, self.exported_kwh)

    def change(self, device: Any) -> None:
        self.device = device

    @abstractmethod
    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        """Move the level on, and return the kWh drawn."""
