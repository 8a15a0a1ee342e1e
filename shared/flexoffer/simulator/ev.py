"""A simulated charger with one charging session."""

from datetime import datetime

from flexoffer.devices.base import Weather
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.signals import Command
from flexoffer.simulator.base import Simulated


class SimulatedVehicle(Simulated):
    """Its charger is up to 2% off its setting."""

    device: ElectricVehicle

    def change(self, device: ElectricVehicle) -> None:
        if device.arrival != self.device.arrival:
            self.level = 0.0
        self.device = device

    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        ev = self.device
        power_kw = (
            ev.max_power_kw if command is None or command.power_kw is None else command.power_kw
        )
        if not ev.arrival <= now < ev.departure or power_kw < ev.min_power_kw - 1e-6:
            return 0.0
        power_kw = min(power_kw, ev.max_power_kw) * (1 + 0.02 * self._errors[0])
        energy = max(min(power_kw * hours, ev.energy_kwh - self.level), 0.0)
        self.level += energy
        return energy
