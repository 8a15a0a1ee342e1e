"""Clocks that are passed in as a dependency, so that a simulation can drive the real services."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from threading import RLock
from typing import Protocol

from servicekit.errors import StartupError


class Clock(Protocol):
    def now(self) -> datetime:
        """The present instant, in UTC."""


class SystemClock:
    def now(self) -> datetime:
        return datetime.now(UTC)


SYSTEM_CLOCK = SystemClock()


class ShiftedClock:
    """Runs ahead by the seconds in a file, so that a rehearsal can move several processes on."""

    def __init__(self, file: Path) -> None:
        self._file = file
        try:
            self.now()
        except (OSError, ValueError, OverflowError):
            raise StartupError(f"the clock's shift file {file} must hold a number") from None

    def now(self) -> datetime:
        return datetime.now(UTC) + timedelta(seconds=float(self._file.read_text("utf-8-sig")))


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
