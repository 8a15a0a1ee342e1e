"""Round times to slices and periods, which count from 1970 in UTC and ignore clock changes."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Protocol

from flexoffer import TimeGrid

_EPOCH = datetime.fromtimestamp(0, UTC)


def floor_to(moment: datetime, minutes: int) -> datetime:
    return moment - (moment - _EPOCH) % timedelta(minutes=minutes)


def ceil_to(moment: datetime, minutes: int) -> datetime:
    return moment + (_EPOCH - moment) % timedelta(minutes=minutes)


class _Offered(Protocol):
    @property
    def earliest_start(self) -> datetime: ...
    @property
    def latest_end(self) -> datetime: ...


def grid_over(offers: Sequence[_Offered], minutes: int) -> TimeGrid:
    start = floor_to(min(each.earliest_start for each in offers), minutes)
    end = ceil_to(max(each.latest_end for each in offers), minutes)
    return TimeGrid.between(start, end, minutes)
