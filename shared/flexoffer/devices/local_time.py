"""Weekly periods and times of day, on the wall clock of a device's own time zone."""

import re
from datetime import date, datetime
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Literal, Self, get_args
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from flexoffer import TimeGrid
from flexoffer.devices.base import Device
from flexoffer.fields import Floats, Instant, Ints, Model, ZoneName
from flexoffer.timegrid import stamp

DAY_MINUTES = 1440
Flags = NDArray[np.bool_]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_FIRST_DAY = date(1970, 1, 1)


def _clock_time(text: str) -> str:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00", text):
        raise ValueError('must be a time of day such as "06:30"')
    return text


def _written_date(value: Any) -> Any:
    # Pydantic would read a number as seconds since 1970.
    if not isinstance(value, date) and not (isinstance(value, str) and "-" in value):
        raise ValueError('must be a date such as "2024-12-25"')
    return value


ClockTime = Annotated[str, AfterValidator(_clock_time)]
Date = Annotated[date, BeforeValidator(_written_date)]


def minute_of_day(time: str) -> int:
    hours, minutes = time.split(":")
    return 60 * int(hours) + int(minutes)


def minutes_between(start: str, end: str) -> int:
    """The minutes between two times of day. An end not after its start is on the next day."""
    return (minute_of_day(end) - minute_of_day(start)) % DAY_MINUTES or DAY_MINUTES


def by_slice(by_minute: NDArray[Any], grid: TimeGrid) -> NDArray[Any]:
    """Reshape values by the minute into one row for each slice."""
    return by_minute.reshape(grid.slices, grid.slice_minutes)


def _utc_minutes(grid: TimeGrid) -> Ints:
    return int(grid.start.timestamp()) // 60 + np.arange(grid.slices * grid.slice_minutes)


@lru_cache(maxsize=64)
def _local_minutes(grid: TimeGrid, timezone: str) -> Ints:
    minutes, zone = _utc_minutes(grid), ZoneInfo(timezone)
    quarters = minutes // 15  # Clocks change only on a quarter hour.
    offsets = [
        datetime.fromtimestamp(900 * quarter, zone).utcoffset()
        for quarter in range(quarters[0], quarters[-1] + 1)
    ]
    ahead = np.array([int(offset.total_seconds()) // 60 if offset else 0 for offset in offsets])
    return np.asarray(minutes + ahead[quarters - quarters[0]])


def daily(values: Floats, grid: TimeGrid, timezone: str) -> Floats:
    """For each minute of the grid, its entry among values that divide the local day evenly."""
    return values[_local_minutes(grid, timezone) % DAY_MINUTES * len(values) // DAY_MINUTES]


class Weekly(Model):
    """Some hours of some days. Hours that pass midnight belong to the day on which they start."""

    days: list[Weekday] = Field(default=list(WEEKDAYS), min_length=1, max_length=7)
    start: ClockTime = "00:00"
    end: ClockTime = "24:00"


class Span(Model):
    start: Instant
    end: Instant

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"end ({stamp(self.end)}) is not after start ({stamp(self.start)})")
        return self


class LocalTimeDevice(Device):
    """A device whose settings may name times of day."""

    clock_fields: ClassVar[frozenset[str]] = frozenset()
    """The fields that can hold such times."""

    timezone: ZoneName | None = None
    """Of its times of day. In a fleet file, by default that of `--timezone`."""
    public_holidays: list[Date] = Field(default_factory=list, max_length=400)
    """Dates that count as Sundays."""

    @model_validator(mode="after")
    def _zone_known(self) -> Self:
        if self.timezone is None and (name := self._field_with_times()):
            raise ValueError(f'{name} needs a timezone, such as "Europe/Copenhagen"')
        return self

    def _field_with_times(self) -> str | None:
        lists = (name for name in self.clock_fields if isinstance(getattr(self, name), list))
        return min((name for name in lists if getattr(self, name)), default=None)

    def local_minutes(self, grid: TimeGrid) -> Ints:
        """Its wall clock at each minute of the grid, in minutes since 1970."""
        return _local_minutes(grid, self.timezone or "UTC")

    def during(self, period: Weekly | Span, grid: TimeGrid) -> Flags:
        """For each minute of the grid, whether the period covers it."""
        if isinstance(period, Span):
            seconds = 60 * _utc_minutes(grid)
            return (period.start.timestamp() <= seconds) & (seconds < period.end.timestamp())
        day, minute = np.divmod(self.local_minutes(grid) - minute_of_day(period.start), DAY_MINUTES)
        weekday = (day + _FIRST_DAY.weekday()) % 7
        if self.public_holidays:
            holidays = [(holiday - _FIRST_DAY).days for holiday in self.public_holidays]
            weekday[np.isin(day, holidays)] = WEEKDAYS.index("sun")
        chosen = np.array([name in period.days for name in WEEKDAYS])
        return np.asarray(chosen[weekday] & (minute < minutes_between(period.start, period.end)))

    def daily(self, values: Floats, grid: TimeGrid) -> Floats:
        return daily(values, grid, self.timezone or "UTC")
