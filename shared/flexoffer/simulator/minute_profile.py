"""A device's settings by the minute, worked out for a day at a time."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from flexoffer import TimeGrid
from flexoffer.devices.local_time import DAY_MINUTES
from flexoffer.fields import Floats
from flexoffer.timegrid import from_minutes


class MinuteProfile:
    """A value for each minute, such as a thermostat's setting, cached a day at a time."""

    def __init__(
        self, by_minute: Callable[[TimeGrid], Any], part: Callable[[Any], Any] = np.asarray
    ) -> None:
        """Neither function may be a lambda, since simulated devices are pickled."""
        self._by_minute, self._part = by_minute, part
        self._day, self._values = -1, np.empty(0)

    def at(self, now: datetime) -> float:
        minute = self._minute(now)
        return float(self._values[minute])

    def ahead(self, now: datetime, minutes: int) -> Floats:
        first = self._minute(now)
        if first + minutes <= DAY_MINUTES:
            return self._values[first : first + minutes]
        return np.array([self.at(now + timedelta(minutes=n)) for n in range(minutes)])

    def _minute(self, now: datetime) -> int:
        """The minute of the day. That day's values are loaded if they are not yet."""
        day, minute = divmod(int(now.timestamp()) // 60, DAY_MINUTES)
        if day != self._day:
            grid = TimeGrid(from_minutes(day * DAY_MINUTES), DAY_MINUTES, 1)
            self._day, self._values = day, np.array(self._part(self._by_minute(grid)), float)
        return minute
