"""The interface between the agent and hardware."""

from datetime import datetime
from typing import NamedTuple, Protocol

from foa.devices import Device, Weather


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


class Measurement(NamedTuple):
    level: float
    """As in `Condition`."""
    imported_kwh: float
    """A running total, as is `exported_kwh`."""
    exported_kwh: float = 0.0


class Command(NamedTuple):
    """With no mode and no power, it returns the device to unsteered."""

    start: datetime
    until: datetime | None
    """The device's own timer must drop the command then, in case the agent has died."""
    mode: str | None = None
    contacts: str | None = None
    power_kw: float | None = None


class Driver(Protocol):
    def measure(self, target: Target, now: datetime) -> Measurement: ...
    def send(self, target: Target, command: Command) -> None: ...
