"""A device's settings by the minute, worked out for a day at a time."""

from collections.abc import Callable
from datetime import datetime

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from flexoffer.timegrid import from_minutes
from foa.devices.local_time import DAY_MINUTES


class Programme:
    def __init__(self, by_minute: Callable[[TimeGrid], Floats]) -> None:
        self._by_minute, self._day, self._values = by_minute, -1, list[float]()

    def at(self, now: datetime) -> float:
        day, minute = divmod(int(now.timestamp()) // 60, DAY_MINUTES)
        if day != self._day:
            grid = TimeGrid(from_minutes(day * DAY_MINUTES), DAY_MINUTES, 1)
            self._day, self._values = day, self._by_minute(grid).tolist()
        return self._values[minute]
