"""Check by its meter that a device obeys its command."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from flexoffer.devices.signals import Command, Measurement
from foa.drivers.base import Fault
from foa.drivers.outputs import STOP_MODES

_TIME_TO_COMPLY, _AVERAGED_OVER = timedelta(minutes=3), timedelta(minutes=10)
_TOLERANCE_KW, _TOLERANCE_SHARE = 0.25, 0.25
"""Standby, circulation pumps and coarse steps of current are within the tolerance."""


@dataclass
class ComplianceCheck:
    """Compares a command with the meter, since a device may ignore a relay that did switch.

    Less than a set-point is no fault: a full car and a clouded panel cannot do more.
    """

    limit_kw: float | None = None
    since: datetime | None = None
    first: Measurement | None = None
    """At `since`. None while the device still has time to obey."""
    fault: Fault | None = None

    def update(self, command: Command | None, measured: Measurement | None, now: datetime) -> None:
        limit_kw = _limit_kw(command, now)
        if limit_kw is None or limit_kw != self.limit_kw or not (self.since and measured):
            self.limit_kw, self.since, self.first, self.fault = limit_kw, now, None, None
        elif now - self.since >= (_AVERAGED_OVER if self.first else _TIME_TO_COMPLY):
            first, self.fault = self.first or measured, None
            drawn = measured.imported_kwh - first.imported_kwh
            fed = measured.exported_kwh - first.exported_kwh
            mean_kw = abs(drawn - fed) / ((now - self.since) / timedelta(hours=1))
            if min(drawn, fed) >= 0 and mean_kw > limit_kw * (1 + _TOLERANCE_SHARE) + _TOLERANCE_KW:
                cause = f"held to {limit_kw:.3g} kW, its meter shows {mean_kw:.3g} kW"
                self.fault = Fault(code="over_limit", cause=cause)
            self.since, self.first = now, measured


def _limit_kw(command: Command | None, now: datetime) -> float | None:
    if not (command and command.until and now < command.until):
        return None
    if command.power_kw is not None:
        return abs(command.power_kw)
    return 0.0 if command.mode in STOP_MODES else None
