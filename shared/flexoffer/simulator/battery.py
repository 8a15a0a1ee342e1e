"""A simulated home battery."""

from datetime import datetime
from typing import Self

from flexoffer.devices.base import Weather
from flexoffer.devices.battery import Battery
from flexoffer.devices.signals import Command
from flexoffer.simulator.base import Simulated


class SimulatedBattery(Simulated):
    """Its efficiencies are up to one point off. Its own management keeps it within its limits."""

    device: Battery

    @property
    def efficiencies(self) -> tuple[float, float]:
        charge = self.device.charge_efficiency + 0.01 * self._errors[0]
        return min(charge, 1), min(self.device.discharge_efficiency + 0.01 * self._errors[1], 1)

    def kwh_beyond(self, twin: Self, weather: Weather) -> float:
        extra, (charge, discharge) = self.level - twin.level, self.efficiencies
        return extra * (discharge if extra > 0 else 1 / charge)

    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        battery, (charge, discharge) = self.device, self.efficiencies
        wanted_kw = (command and command.power_kw) or 0.0
        energy = min(abs(wanted_kw), battery.max_power_kw) * hours
        if wanted_kw > 0:
            energy = min(energy, max(battery.capacity_kwh - self.level, 0.0) / charge)
            self.level += energy * charge
            return energy
        energy = min(energy, max(self.level - battery.reserve_kwh, 0.0) * discharge)
        self.level -= energy / discharge
        return -energy
