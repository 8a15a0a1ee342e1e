"""Find the times of day at which an appliance usually starts or a car usually arrives."""

from datetime import UTC, datetime, time, timedelta
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer.devices.local_time import DAY_MINUTES, ClockTime, minute_of_day
from flexoffer.fields import Floats, Ints
from flexoffer.messages import Reply

_RECENT_STARTS = 60
_BLUR_HOURS = 1.5
_LEAST_SHARE, _LEAST_STARTS = 0.15, 3


class UsualStart(Reply):
    time: ClockTime
    earliest: ClockTime
    latest: ClockTime
    """The middle three in five of the starts around `time` lie from `earliest` to this."""
    share: float
    """Of all starts."""

    @classmethod
    def around(cls, peak: float, hours: Floats, share: float) -> Self:
        quarters = np.round(4 * (peak + np.quantile(hours_apart(hours, peak), [0.5, 0.2, 0.8])))
        at, earliest, latest = (
            "{:02}:{:02}".format(*divmod(15 * int(each) % DAY_MINUTES, 60)) for each in quarters
        )
        return cls(time=at, earliest=earliest, latest=latest, share=round(share, 2))

    def next_window(self, after: datetime, zone: ZoneInfo) -> tuple[datetime, datetime]:
        opens = next_time(self.earliest, after, zone)
        return opens, next_time(self.latest, opens, zone)


def next_time(clock: str, after: datetime, zone: ZoneInfo) -> datetime:
    """When the clock next shows this, which may be at `after` itself."""
    today = datetime.combine(after.astimezone(zone), time(), zone)
    times = (today + timedelta(days, minutes=minute_of_day(clock)) for days in range(3))
    return next(each for each in (each.astimezone(UTC) for each in times) if each >= after)


def last_time(clock: str, before: datetime, zone: ZoneInfo) -> datetime:
    today = datetime.combine(before.astimezone(zone), time(), zone)
    times = (today + timedelta(-days, minutes=minute_of_day(clock)) for days in range(3))
    return next(each for each in (each.astimezone(UTC) for each in times) if each < before)


def local_hours(seconds: Ints, zone: ZoneInfo) -> Floats:
    """The wall clock, in hours since it showed 1970."""
    clocks = (datetime.fromtimestamp(each, zone).replace(tzinfo=UTC) for each in seconds.tolist())
    return np.array([clock.timestamp() / 3600 for clock in clocks])


def hours_apart(hours: Floats, origin: float | Floats) -> Floats:
    """The shorter way round the clock, with its sign."""
    return np.asarray((hours - origin + 12) % 24 - 12)


def usual_starts(seconds: Ints, zone: ZoneInfo) -> list[UsualStart]:
    """The peaks of the recent starts' density, the highest first. A habit takes three starts."""
    hours, day = local_hours(seconds[-_RECENT_STARTS:], zone) % 24, np.arange(0, 24, 0.25)
    if len(hours) < _LEAST_STARTS:
        return []
    density = np.exp(-((hours_apart(hours, day[:, None]) / _BLUR_HOURS) ** 2) / 2).sum(axis=1)
    tops = np.flatnonzero((density > np.roll(density, 1)) & (density >= np.roll(density, -1)))
    peaks = day[tops[np.argsort(-density[tops])]] if len(tops) else day[:1]
    nearest = np.abs(hours_apart(hours, peaks[:, None])).argmin(axis=0)
    groups = ((peak, hours[nearest == index]) for index, peak in enumerate(peaks.tolist()))
    return [
        UsualStart.around(peak, own, len(own) / len(hours))
        for peak, own in groups
        if len(own) >= max(_LEAST_SHARE * len(hours), _LEAST_STARTS)
    ]
