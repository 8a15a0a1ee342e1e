"""The time grid of a plan, which is equal slices of absolute time, and helpers for instants."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer.errors import InputError, require_type
from flexoffer.fields import Ints


def stamp(moment: datetime) -> str:
    """An instant as messages spell it: `2024-03-31T02:00Z`."""
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%MZ")


def from_minutes(minutes: int) -> datetime:
    """The instant that many minutes after the start of 1970."""
    return datetime.fromtimestamp(60 * int(minutes), UTC)


def in_zone(reading: datetime, zone: ZoneInfo) -> datetime:
    """A wall clock's reading as an instant. One that a clock change doubles or skips is refused."""
    moment = reading.replace(tzinfo=zone)
    if moment.utcoffset() != moment.replace(fold=1).utcoffset():
        raise InputError(f"the clocks of {zone} change at {reading.isoformat()}; add its offset")
    return moment


@dataclass(frozen=True)
class TimeGrid:
    """`slices` slices of `slice_minutes` each, from `start`."""

    start: datetime
    slices: int
    slice_minutes: int = 15

    def __post_init__(self) -> None:
        require_type("start", self.start, datetime)
        if self.start.tzinfo is None:
            raise InputError(f"the start {self.start.isoformat()} has no time zone")
        if self.start.second or self.start.microsecond:
            raise InputError(f"the start {self.start.isoformat()} is not a whole minute")
        if self.slices < 1 or self.slice_minutes < 1:
            raise InputError("a time grid needs at least one slice of at least one minute")
        # Arithmetic in a local zone would follow the wall clock.
        object.__setattr__(self, "start", self.start.astimezone(UTC))

    @classmethod
    def between(cls, start: datetime, end: datetime, slice_minutes: int = 15) -> Self:
        """The grid that fills the span exactly. A local day has 92, 96 or 100 quarter hours."""
        require_type("start", start, datetime)
        require_type("end", end, datetime)
        if start.tzinfo is None or end.tzinfo is None:
            raise InputError("the start and the end each need a time zone")
        slices, rest = divmod(end.timestamp() - start.timestamp(), slice_minutes * 60)
        if slices < 0 or slices == rest == 0:
            raise InputError(f"the end, {stamp(end)}, is not after the start, {stamp(start)}")
        if rest:
            raise InputError(
                f"{stamp(start)} to {stamp(end)} is not a whole number of "
                f"{slice_minutes}-minute slices"
            )
        return cls(start, int(slices), slice_minutes)

    @property
    def step(self) -> timedelta:
        return timedelta(0, 60 * self.slice_minutes)

    @property
    def slice_hours(self) -> float:
        return self.slice_minutes / 60

    @property
    def end(self) -> datetime:
        return self.time(self.slices)

    @property
    def edges(self) -> Ints:
        """The slices' boundaries, in seconds since 1970."""
        first, step = int(self.start.timestamp()), 60 * self.slice_minutes
        return np.arange(first, first + step * self.slices + 1, step, dtype=np.int64)

    def time(self, index: int) -> datetime:
        return self.start + index * self.step
