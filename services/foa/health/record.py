"""What the controller notes of a device's health."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from flexoffer.devices.signals import Command, Measurement
from foa.drivers.base import DriverError, SensorError
from foa.drivers.outputs import STOP_MODES

State = Literal["unknown", "ok", "unreachable", "stale_sensor", "ignored_command"]
_TIME_TO_OBEY, _JUDGED_OVER = timedelta(minutes=3), timedelta(minutes=10)
_SPARE_KW, _SPARE_SHARE = 0.25, 0.25
"""Standby, circulation pumps and coarse steps of current are no disobedience."""


@dataclass
class Health:
    state: State = "unknown"
    since: datetime | None = None
    detail: str | None = None
    last_seen: datetime | None = None
    ignored_commands: int = 0
    last_ignored: datetime | None = None

    def note(self, now: datetime, unmeasured: DriverError | None, disobedience: str | None) -> None:
        state: State = "ignored_command" if disobedience else "ok"
        if unmeasured:
            state = "stale_sensor" if isinstance(unmeasured, SensorError) else "unreachable"
        if state != "unreachable":
            self.last_seen = now
        if state == "ignored_command":
            self.ignored_commands += self.state != state
            self.last_ignored = now
        if state != self.state:
            self.state, self.since = state, now
        self.detail = str(unmeasured) if unmeasured else disobedience


@dataclass
class Obedience:
    """Holds a command against the meter, since a relay can switch and its device not care.

    Less than a set-point is no fault: a full car and a clouded panel cannot do more.
    """

    limit_kw: float | None = None
    since: datetime | None = None
    first: Measurement | None = None
    """At `since`. None while the device still has time to obey."""
    complaint: str | None = None

    def judge(self, command: Command | None, measured: Measurement | None, now: datetime) -> None:
        limit_kw = _limit_kw(command, now)
        if limit_kw is None or limit_kw != self.limit_kw or not (self.since and measured):
            self.limit_kw, self.since, self.first, self.complaint = limit_kw, now, None, None
        elif now - self.since >= (_JUDGED_OVER if self.first else _TIME_TO_OBEY):
            first, self.complaint = self.first or measured, None
            drawn = measured.imported_kwh - first.imported_kwh
            fed = measured.exported_kwh - first.exported_kwh
            mean_kw = abs(drawn - fed) / ((now - self.since) / timedelta(hours=1))
            if min(drawn, fed) >= 0 and mean_kw > limit_kw * (1 + _SPARE_SHARE) + _SPARE_KW:
                self.complaint = f"held to {limit_kw:.3g} kW, its meter shows {mean_kw:.3g} kW"
            self.since, self.first = now, measured


def _limit_kw(command: Command | None, now: datetime) -> float | None:
    if not (command and command.until and now < command.until):
        return None
    if command.power_kw is not None:
        return abs(command.power_kw)
    return 0.0 if command.mode in STOP_MODES else None
