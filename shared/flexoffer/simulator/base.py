"""The base class of the simulated devices."""

from abc import ABC, abstractmethod
from datetime import datetime, timedelta
from random import Random
from typing import Any, ClassVar, Self

from flexoffer.devices.base import Weather
from flexoffer.devices.signals import Command, Measurement


class Simulated(ABC):
    """A device with a level, a meter, and random errors that set it apart from its model."""

    longest_step: ClassVar[timedelta] = timedelta(minutes=1)

    def __init__(self, device: Any, chance: Random, level: float | None) -> None:
        self.device, self._chance = device, chance
        self.level: float = device.initial_level if level is None else level
        self.coldest_c = self.warmest_c = self.level
        """The extremes of a level that is a temperature."""
        self.imported_kwh = self.exported_kwh = 0.0
        self._errors = [chance.uniform(-1, 1) for _ in range(6)]

    def step(self, now: datetime, hours: float, weather: Weather, command: Command | None) -> None:
        energy = self._draw(now, hours, weather, command)
        self.imported_kwh += max(energy, 0.0)
        self.exported_kwh += max(-energy, 0.0)
        self.coldest_c = min(self.coldest_c, self.level)
        self.warmest_c = max(self.warmest_c, self.level)

    def measure(self) -> Measurement:
        return Measurement(self.level, self.imported_kwh, self.exported_kwh)

    def change(self, device: Any) -> None:
        self.device = device

    def kwh_beyond(self, twin: Self, weather: Weather) -> float:
        """What it has stored beyond an unsteered twin, as the electricity that this will spare."""
        return self.level - twin.level

    @abstractmethod
    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        """Move the level on, and return the kWh drawn."""
