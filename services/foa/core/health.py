"""A device's health: whether it answers, its sensors work, and it obeys its commands."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from foa.drivers.base import DriverError, Fault, SensorError

HealthState = Literal["unknown", "ok", "unreachable", "stale_sensor", "ignored_command"]


@dataclass
class Health:
    state: HealthState = "unknown"
    since: datetime | None = None
    detail: str | None = None
    last_seen: datetime | None = None
    ignored_commands: int = 0
    last_ignored: datetime | None = None
    fault: Fault | None = None
    """`detail` in parts."""

    def note(
        self, now: datetime, unmeasured: DriverError | None, disobedience: Fault | None
    ) -> None:
        """Record a step: why the device could not be measured, or how it did not obey."""
        state: HealthState = "ignored_command" if disobedience else "ok"
        if unmeasured:
            state = "stale_sensor" if isinstance(unmeasured, SensorError) else "unreachable"
        if state != "unreachable":
            self.last_seen = now
        if state == "ignored_command":
            self.ignored_commands += self.state != state
            self.last_ignored = now
        if state != self.state:
            self.state, self.since = state, now
        self.fault = unmeasured.fault if unmeasured else disobedience
        self.detail = str(self.fault) if self.fault else None
