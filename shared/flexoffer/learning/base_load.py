"""Forecast a base load from a standard profile, corrected by what the meters have shown."""

from datetime import datetime
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import TimeGrid
from flexoffer.fields import Floats, Ints

_LEVEL_HALF_LIFE_DAYS, _SHAPE_HALF_LIFE_DAYS = 4, 14
# How many days of readings count as much as what is believed without them.
_TRUST_IN_LEVEL, _TRUST_IN_SHAPE, _TRUST_IN_OTHER_DAYS = 0.1, 0.5, 2.0
_RESIDUAL_FADES_HOURS = 3
_DAY_SECONDS = 86_400


class Calendar(NamedTuple):
    """The local clock and date at the start of each slice."""

    hour: Floats
    day: Ints
    """Since 1970."""

    @classmethod
    def of(cls, grid: TimeGrid, zone: ZoneInfo) -> Self:
        starts = grid.edges[:-1]
        hours, hour_of = np.unique(starts // 3600, return_inverse=True)
        offsets = (datetime.fromtimestamp(3600 * hour, zone).utcoffset() for hour in hours.tolist())
        east = np.array([int(each.total_seconds()) if each else 0 for each in offsets])
        day, seconds = np.divmod(starts + east[hour_of], _DAY_SECONDS)
        return cls(seconds / 3600, day)

    @property
    def kind_of_day(self) -> Ints:
        """0 from Monday to Friday, 1 on Saturday, 2 on Sunday."""
        return np.maximum((self.day + 3) % 7 - 4, 0)


def generated_shape(calendar: Calendar) -> Floats:
    """A household's day, with a mean of 1. It is made up, and follows no published profile."""
    free = calendar.kind_of_day > 0

    def peak(hour: float | Floats, width: float) -> Floats:
        """With a mean of 1 over the day."""
        away = (calendar.hour - hour + 12) % 24 - 12
        return np.asarray(np.exp(-((away / width) ** 2) / 2) * 24 / (width * np.sqrt(2 * np.pi)))

    morning = peak(np.where(free, 9.5, 7.0), 1.5)
    return 0.55 + 0.07 * morning + 0.16 * peak(12.5, 3) + 0.22 * peak(19, 2.2)


def forecast_kw(
    calendar: Calendar, slice_hours: float, profile_kw: Floats, metered_kw: Floats, is_scaled: bool
) -> Floats:
    """Forecast the slices after `metered_kw`, which has NaN for gaps. The other arrays span both.

    With `is_scaled`, the profile's size is believed until the meters show another.
    """
    past = len(metered_kw)
    if not len(read := np.flatnonzero(~np.isnan(metered_kw))):
        return profile_kw[past:]
    kw, age_days = metered_kw[read], (read[-1] - read) * slice_hours / 24
    weights = 0.5 ** (age_days / _LEVEL_HALF_LIFE_DAYS) * slice_hours / 24
    prior = _TRUST_IN_LEVEL * is_scaled * np.abs(profile_kw).mean()
    expected = prior + weights @ profile_kw[read]
    # Net generation must not turn the profile upside down. The corrections below take it up.
    level = max((prior + weights @ kw) / expected, 0.0) if expected > 1e-9 else 1.0
    forecast = level * profile_kw
    weights = 0.5 ** (age_days / _SHAPE_HALF_LIFE_DAYS)
    slot = (calendar.hour // slice_hours).astype(int)
    by_kind = 3 * slot + calendar.kind_of_day
    for group, trust in ((slot, _TRUST_IN_SHAPE), (by_kind, _TRUST_IN_OTHER_DAYS)):
        missed, days = (
            np.bincount(group[read], each, group.max() + 1)
            for each in (weights * (kw - forecast[read]), weights)
        )
        forecast = forecast + (missed / (days + trust))[group]
    last_hour = age_days < 1 / 24
    residual = (kw - forecast[read])[last_hour].mean()
    hours_since = (np.arange(past, len(forecast)) - read[-1]) * slice_hours
    forecast = forecast[past:] + residual * np.exp(-hours_since / _RESIDUAL_FADES_HOURS)
    exports = min(kw.min(), profile_kw.min()) < 0
    return np.asarray(forecast if exports else np.maximum(forecast, 0))
