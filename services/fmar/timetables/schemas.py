from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Annotated, Self

from pydantic import Field, model_validator

from flexoffer import InputError
from flexoffer.fields import Key, Model, SliceMinutes
from flexoffer.market_messages import AuctionRules, Delivery
from flexoffer.timegrid import from_minutes
from fmar.auctions.schemas import AuctionPlan

_MINUTES_A_DAY = 24 * 60

TimetableId = Annotated[Key, Field(max_length=48)]
"""Short enough that an auction's id has room for the time as well."""
Lead = Annotated[int, Field(ge=1, le=2 * _MINUTES_A_DAY)]


class TimetableSettings(Model):
    period_minutes: Annotated[int, Field(ge=5, le=_MINUTES_A_DAY)]
    """Each auction trades one period. Periods start at multiples of this since 1970."""
    slice_minutes: SliceMinutes = 15
    opens_minutes_before: Lead
    closes_minutes_before: Lead
    """The auction clears as it closes."""
    terms: AuctionRules = AuctionRules()

    def open_periods(self, now: datetime) -> Iterator[datetime]:
        """The start of each period whose gate is open."""
        minute, period = int(now.timestamp() // 60), self.period_minutes
        first = (minute + self.closes_minutes_before) // period * period + period
        return map(from_minutes, range(first, minute + self.opens_minutes_before + 1, period))

    def auction_for(self, start: datetime) -> AuctionPlan:
        slices = self.period_minutes // self.slice_minutes
        return AuctionPlan(
            delivery=Delivery(start=start, slices=slices, slice_minutes=self.slice_minutes),
            terms=self.terms,
            opens_at=start - timedelta(minutes=self.opens_minutes_before),
            closes_at=start - timedelta(minutes=self.closes_minutes_before),
        )

    @model_validator(mode="after")
    def _gates_fit(self) -> Self:
        if self.period_minutes % self.slice_minutes:
            raise InputError("is not a whole number of slices", field="period_minutes")
        if self.opens_minutes_before <= self.closes_minutes_before:
            cause = "is not above closes_minutes_before"
            raise InputError(cause, code="times_out_of_order", field="opens_minutes_before")
        return self


class Timetable(TimetableSettings):
    id: TimetableId
