from datetime import datetime

from flexoffer import TimeGrid
from flexoffer.fields import Instant, Model, Series, SliceMinutes
from flexoffer.messages import Reply
from fman.core.quantities import Quantity


class _Span(Model):
    start: Instant
    slice_minutes: SliceMinutes

    def grid(self, slices: int) -> TimeGrid:
        return TimeGrid(self.start, slices, self.slice_minutes)


class Prices(_Span):
    eur_per_mwh: Series


class BaseLoad(_Span):
    """The mean power of everything that makes no offers. Consumption is positive."""

    kw: Series


class Values(_Span):
    values: Series
    """In the unit that the quantity's name ends with."""


class _Interval(Reply):
    start: datetime
    end: datetime


class PriceInterval(_Interval):
    eur_per_mwh: float


class BaseLoadInterval(_Interval):
    kw: float


class Interval(_Interval):
    value: float


class StoredSeries(_Interval):
    """A series that the cell has, from its first value to its last."""

    quantity: Quantity
    location: str | None
    intervals: int
    gap_seconds: int
    """How much of that time has no value."""
