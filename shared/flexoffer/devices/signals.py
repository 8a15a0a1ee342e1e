"""The measurements that a controller reads from a device, and the commands that it sends."""

from datetime import datetime
from typing import NamedTuple


class Measurement(NamedTuple):
    level: float
    """As in `Condition`."""
    imported_kwh: float
    """A running total, as is `exported_kwh`."""
    exported_kwh: float = 0.0


class Command(NamedTuple):
    """An order to a device. With no mode and no power, it returns the device to unsteered."""

    start: datetime
    until: datetime | None
    """The device's own timer must drop the command then, in case the agent has died."""
    mode: str | None = None
    contacts: str | None = None
    power_kw: float | None = None
