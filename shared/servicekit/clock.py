"""Time as a dependency, so that a simulation can drive the real services."""

from datetime import UTC, datetime, timedelta
from threading import RLock
from typing import Protocol


class Clock(Protocol):
    def now(self) -> datetime:
        """The present instant, in UTC."""


class SystemClock:
    def now(self) -> datetime:
        return datetime.now(UTC)


SYSTEM_CLOCK = SystemClock()


class ManualClock:
    """Stands still until it is moved. Threads can share it."""

    def __init__(self, start: datetime) -> None:
        self._lock = RLock()
        self.set(start)

    def now(self) -> datetime:
        with self._lock:
            return self._now

    def set(self, moment: datetime) -> None:
        if moment.tzinfo is None:
            raise ValueError(f"{moment.isoformat()} has no time zone")
        with self._lock:
            self._now = moment.astimezone(UTC)

    def advance(self, span: timedelta) -> None:
        with self._lock:
            self.set(self._now + span)
