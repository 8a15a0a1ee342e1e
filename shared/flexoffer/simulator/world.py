"""The simulated world: devices that run in time, obey commands and feel the weather.

Their physics is not the agent's model: it has steps of a minute, other parameters, and noise. A
device's errors follow from its key and the seed, so two worlds with one seed hold identical twins.
"""

from copy import copy
from datetime import datetime, timedelta
from random import Random
from typing import Self

from flexoffer.devices.base import ANY_WEATHER, Device
from flexoffer.devices.signals import Command
from flexoffer.simulator import SIMULATED, Simulated
from flexoffer.simulator.case import DeviceKey

_LONGEST_CATCH_UP = timedelta(days=2)


def choose_physics(device: Device, rng: Random, level: float | None) -> Simulated:
    """Make the physics that stands in for a device. Every simulated device gets its own here."""
    return SIMULATED[type(device)](device, rng, level)


class RunningDevice:
    """One device's physics, with its own clock, its weather and the command in force."""

    def __init__(
        self, device: Device, rng: Random, start: datetime, level: float | None = None
    ) -> None:
        self.physics, self.weather = choose_physics(device, rng, level), ANY_WEATHER
        self._now = start
        self._command: Command | None = None

    def advance(self, now: datetime) -> Simulated:
        """Run until `now`. A command that expires on the way leaves the device unsteered."""
        physics = self.physics
        self._now = max(self._now, now - _LONGEST_CATCH_UP)
        while self._now < now:
            command, end = self._command, min(self._now + physics.longest_step, now)
            if command and command.until and command.until <= self._now:
                command = self._command = None
            elif command and command.until:
                end = min(end, command.until)
            physics.step(self._now, (end - self._now).total_seconds() / 3600, self.weather, command)
            self._now = end
        return physics

    def send(self, command: Command) -> None:
        """Run until the command's start, and obey it from then on."""
        self.advance(command.start)
        self._command = command

    def fork(self) -> Self:
        """A twin in the same state, which runs on independently."""
        twin = copy(self)
        twin.physics = copy(self.physics)
        return twin


class World:
    """Running devices by their keys."""

    def __init__(self, seed: int = 0) -> None:
        self._seed = seed
        self._devices: dict[DeviceKey, RunningDevice] = {}

    def __getitem__(self, key: DeviceKey) -> RunningDevice:
        return self._devices[key]

    def put(
        self, key: DeviceKey, device: Device, now: datetime, level: float | None = None
    ) -> RunningDevice:
        """Start a new device at `level`, or run a known one until `now` and update its settings."""
        running = self._devices.get(key)
        if running is None or type(running.physics.device) is not type(device):
            rng = Random(f"{self._seed} {key}")
            running = self._devices[key] = RunningDevice(device, rng, now, level)
        if running.advance(now).device is not device:
            running.physics.change(device)
        return running
