"""The interface between the control loop and a driver, and the errors that a driver raises."""

from datetime import datetime
from typing import Literal, NamedTuple, Protocol

from flexoffer.devices.base import Device, Weather
from flexoffer.devices.signals import Command, Measurement
from flexoffer.messages import Reply

Quantity = Literal["level", "imported_kwh", "exported_kwh", "power_kw"]


class Fault(Reply):
    """What is wrong with a device or one of its boxes, in parts that a program can use."""

    code: str
    """The kind of fault, such as `no_answer` or `login_refused`. It never changes."""
    cause: str
    """For people, without the box and the quantity. Its wording may change."""
    box: str | None = None
    quantity: Quantity | None = None
    """The sensor that `cause` is about, as in "has no value"."""

    def __str__(self) -> str:
        text = f"{self.quantity} {self.cause}" if self.quantity else self.cause
        return f'box "{self.box}": {text}' if self.box else text


class DriverError(Exception):
    """The device did not answer, or did not do as told. Its `fault` says why.

    Owners and logs get the cause, so it holds no address and no password.
    """

    default_code = "driver_error"

    def __init__(
        self, cause: str, *, code: str | None = None, quantity: Quantity | None = None
    ) -> None:
        super().__init__(cause)
        self.fault = Fault(code=code or self.default_code, cause=cause, quantity=quantity)

    def __str__(self) -> str:
        return str(self.fault)


class SensorError(DriverError):
    """The device answers, but a value is missing, impossible or stale."""

    default_code = "no_value"


class IgnoredCommand(DriverError):
    """The device answers, but does not take the command."""

    default_code = "command_not_taken"


class Target(NamedTuple):
    site_id: str
    device: Device
    weather: Weather | None
    last_level: float | None


class Driver(Protocol):
    def measure(self, target: Target, now: datetime) -> Measurement: ...
    def send(self, target: Target, command: Command) -> None: ...
