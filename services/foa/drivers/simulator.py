"""A driver whose devices are in a simulated world, with no hardware behind it."""

from datetime import datetime

from flexoffer.devices.signals import Command, Measurement
from flexoffer.simulator import Simulated
from flexoffer.simulator.world import RunningDevice, World
from foa.drivers.base import Target


class Simulator:
    """A device enters the world when the agent first asks for it, and has the agent's weather."""

    def __init__(self, world: World | None = None) -> None:
        self._world = world or World()

    def physics(self, site_id: str, device_id: str) -> Simulated:
        """The true state of a device that has been measured."""
        return self._world[site_id, device_id].physics

    def measure(self, target: Target, now: datetime) -> Measurement:
        return self._advance(target, now).physics.measure()

    def send(self, target: Target, command: Command) -> None:
        self._advance(target, command.start).send(command)

    def _advance(self, target: Target, now: datetime) -> RunningDevice:
        key = target.site_id, target.device.id
        running = self._world.put(key, target.device, now, target.last_level)
        running.weather = target.weather or running.weather
        return running
