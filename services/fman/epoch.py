"""Slices and periods are counted from 1970 in UTC, so a change of the clocks never moves them."""

from datetime import UTC, datetime, timedelta

_EPOCH = datetime.fromtimestamp(0, UTC)


def floor_to(moment: datetime, minutes: int) -> datetime:
    return moment - (moment - _EPOCH) % timedelta(minutes=minutes)


def ceil_to(moment: datetime, minutes: int) -> datetime:
    return moment + (_EPOCH - moment) % timedelta(minutes=minutes)
