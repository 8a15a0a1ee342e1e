"""Predict an EV's next arrival, departure and energy from its earlier charging sessions."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer.devices.local_time import Flags
from flexoffer.fields import Floats
from flexoffer.formats.histories import Sessions
from flexoffer.learning.clock import hours_apart, local_hours, next_time, usual_starts
from flexoffer.learning.errors import CannotLearn

LEAST_SESSIONS = 5
_RECENT_SESSIONS, _ALIKE_SESSIONS = 100, 14
_LEAST_KWH = 0.5
_OVERNIGHT_HOURS = 6
_RISK = 0.1
"""The share of sessions that may end before `safe_departure`, or need more than `ample_kwh`."""


class Expected(NamedTuple):
    arrival: datetime
    likely_departure: datetime
    safe_departure: datetime
    energy_kwh: float
    ample_kwh: float
    """What to offer for a real car: it stops when full, but gets no more than is offered."""


class ChargingHabits:
    """One car's recent sessions, from which its next is predicted."""

    def __init__(self, sessions: Sessions, zone: ZoneInfo) -> None:
        """Sessions that drew next to nothing were failed attempts, and do not count."""
        real = np.flatnonzero(sessions.energy_kwh >= _LEAST_KWH)
        if len(real) < LEAST_SESSIONS:
            raise CannotLearn(
                f"too little history: habits take {LEAST_SESSIONS} sessions, and it has {len(real)}"
            )
        arrivals, departures, self._kwh = sessions.part(real[-_RECENT_SESSIONS:])
        self._zone, self._arrivals = zone, local_hours(arrivals, zone)
        self._stays = (departures - arrivals) / 3600
        self.sessions, self.usual_arrivals = len(real), usual_starts(arrivals, zone)

    @property
    def highest_power_kw(self) -> float:
        """The charger gives at least this. Short stays are too roughly timed to tell."""
        return float((self._kwh / np.maximum(self._stays, 0.5)).max())

    def expected(self, arrival: datetime) -> Expected:
        """Predict a session from the earlier ones nearest to it in hour, kind of day and age."""
        hour = float(local_hours(np.array([int(arrival.timestamp())]), self._zone)[0])
        later = hours_apart(self._arrivals, hour)
        other_day = _leaves_on_a_free_day(self._arrivals) != _leaves_on_a_free_day(np.array(hour))
        age = np.arange(len(later))[::-1] / _RECENT_SESSIONS
        count = min(_ALIKE_SESSIONS, max(len(later) // 2, LEAST_SESSIONS))
        alike = np.argsort(np.abs(later) + 2 * other_day + 2 * age, kind="stable")[:count]
        # A car that stays the night leaves by the clock. One that stops by leaves after a while.
        stays = np.maximum(self._stays + later * (self._stays >= _OVERNIGHT_HOURS), 0.25)[alike]
        likely, safe = (
            (arrival + timedelta(minutes=round(60 * hours))).astimezone(UTC)
            for hours in np.quantile(stays, [0.5, _RISK], method="weibull").tolist()
        )
        kwh, ample = np.quantile(self._kwh[alike], [0.5, 1 - _RISK], method="weibull").round(2)
        return Expected(arrival, likely, safe, float(kwh), float(ample))

    def next_session(self, after: datetime) -> Expected:
        if not self.usual_arrivals:
            raise CannotLearn("it has no usual time of arrival yet")
        return self.expected(next_time(self.usual_arrivals[0].time, after, self._zone))


def _leaves_on_a_free_day(hours: Floats) -> Flags:
    """From Friday noon to Sunday noon."""
    return np.asarray(((hours + 12) // 24 + 3) % 7 >= 5)
