from collections.abc import Sequence
from datetime import datetime

from flexoffer import FlexOffer
from flexoffer.messages import Reply


class Member(Reply):
    offer_id: str
    prosumer_id: str | None
    device_id: str | None
    energy_kwh: float
    """The electricity of its current schedule."""


class CellAggregate(Reply):
    offer: FlexOffer
    """In electricity. Its default is the sum of its members' current schedules."""
    members: list[Member]
    max_increase_kw: float
    """The most that it can add to its default in one slice, taken alone."""
    max_decrease_kw: float
    tolerance_kwh: list[float]
    """For each slice, how far the members' sum may lie from a schedule for the aggregate."""


class Aggregates(Reply):
    items: list[CellAggregate]
    offers: int
    """How many could be aggregated. With `sample`, the items may hold fewer."""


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
