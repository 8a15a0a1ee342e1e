"""A simulated dishwasher, washer or dryer."""

from datetime import datetime, timedelta

from flexoffer.devices.appliance import Appliance
from flexoffer.devices.base import Weather
from flexoffer.devices.signals import Command
from flexoffer.simulator.base import Simulated

_NEVER_LOADED_AFTER = timedelta(days=1)
"""A window that closed so long ago only stands in, until its owner says that it is ready."""


class SimulatedAppliance(Simulated):
    """It takes up to 5% more or less than its profile. Once started, it cannot be stopped."""

    device: Appliance
    _minutes_run = 0.0

    def change(self, device: Appliance) -> None:
        if device.earliest_start != self.device.earliest_start:
            self.level = self._minutes_run = 0.0
        self.device = device

    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        appliance = self.device
        waits = now < appliance.earliest_start or (command is not None and command.mode == "wait")
        empty = now - appliance.latest_start > _NEVER_LOADED_AFTER
        if not self._minutes_run and (waits or empty or self.level):
            return 0.0
        stage = int(self._minutes_run / appliance.profile_minutes + 1e-9)
        self._minutes_run += 60 * hours
        kwh = appliance.profile_kwh[stage] if stage < len(appliance.profile_kwh) else 0.0
        energy = kwh * 60 * hours / appliance.profile_minutes * (1 + 0.05 * self._errors[0])
        # A run that opens with a pause has started all the same.
        self.level = max(self.level + energy, 1e-6)
        return energy
