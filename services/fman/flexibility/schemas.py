from collections.abc import Sequence
from datetime import datetime

from flexoffer import FlexOffer
from flexoffer.messages import Reply


class CellAggregate(Reply):
    offer: FlexOffer
    """In electricity. Its default is the sum of its members' current schedules."""
    members: list[str]
    """The ids of their offers."""
    tolerance_kwh: list[float]
    """For each slice, how far the members' sum may lie from a schedule for the aggregate."""


class Aggregates(Reply):
    items: list[CellAggregate]


class Envelope(Reply):
    """The electricity of the offers that plans can steer, for each slice from `start`."""

    start: datetime
    slice_minutes: int
    least_kwh: Sequence[float] = ()
    """Each slice is taken alone, so this is not a schedule."""
    most_kwh: Sequence[float] = ()
    load_kwh: Sequence[float] = ()
    """By their current schedules."""
    fixed_load_kwh: Sequence[float] = ()
    """Of the other offers, whose schedules are running or manual."""
