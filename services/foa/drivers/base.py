"""The interface between the control loop and a driver, and the errors that a driver raises."""

from datetime import datetime
from typing import NamedTuple, Protocol

from flexoffer.devices.base import Device, Weather
from flexoffer.devices.signals import Command, Measurement


class DriverError(Exception):
    """The device did not answer, or did not do as told. The message says why.

    Owners and logs get the message, so it holds no address and no password.
    """


class SensorError(DriverError):
    """The device answers, but a value is missing, impossible or stale."""


class IgnoredCommand(DriverError):
    """The device answers, but does not take the command."""


class Target(NamedTuple):
    site_id: str
    device: Device
    weather: Weather | None
    last_level: float | None


class Driver(Protocol):
    def measure(self, target: Target, now: datetime) -> Measurement: ...
    def send(self, target: Target, command: Command) -> None: ...
