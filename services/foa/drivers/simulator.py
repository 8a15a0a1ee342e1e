"""A driver with no hardware behind it.

Its physics is its own: steps of a minute, other parameters than the agent's, and noise. A device's
errors follow from its ids and the seed, so two simulators hold identical twins.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from random import Random

from flexoffer.devices.base import Weather
from flexoffer.devices.signals import Command, Measurement
from flexoffer.simulator import SIMULATED, Simulated
from foa.drivers.base import Target

_LONGEST_CATCH_UP = timedelta(days=2)


@dataclass
class _Running:
    physics: Simulated
    at: datetime
    weather: Weather
    command: Command | None = None


class Simulator:
    def __init__(self, seed: int = 0) -> None:
        self._seed = seed
        self._running: dict[tuple[str, str], _Running] = {}

    def physics(self, site_id: str, device_id: str) -> Simulated:
        """The truth about a device that has been measured."""
        return self._running[site_id, device_id].physics

    def advance(self, target: Target, now: datetime) -> Simulated:
        """The truth at that time."""
        return self._advance(target, now).physics

    def measure(self, target: Target, now: datetime) -> Measurement:
        return self.advance(target, now).measure()

    def send(self, target: Target, command: Command) -> None:
        self._advance(target, command.start).command = command

    def _advance(self, target: Target, now: datetime) -> _Running:
        key, device = (target.site_id, target.device.id), target.device
        running, kind = self._running.get(key), SIMULATED[type(device)]
        if running is None or type(running.physics) is not kind:
            physics = kind(device, Random(f"{self._seed} {key}"), target.last_level)
            running = self._running[key] = _Running(physics, now, Weather(10.0))
        running.at = max(running.at, now - _LONGEST_CATCH_UP)
        while running.at < now:
            command, end = running.command, min(running.at + kind.longest_step, now)
            if command and command.until and command.until <= running.at:
                command = running.command = None
            elif command and command.until:
                end = min(end, command.until)
            hours = (end - running.at).total_seconds() / 3600
            running.physics.step(running.at, hours, running.weather, command)
            running.at = end
        if running.physics.device is not device:
            running.physics.change(device)
        running.weather = target.weather or running.weather
        return running
