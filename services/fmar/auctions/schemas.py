from typing import Self

from pydantic import model_validator

from flexoffer import InputError
from flexoffer.fields import Instant, Model
from flexoffer.market_messages import AuctionRules, Delivery


class AuctionPlan(Model):
    """An auction as its operator states it: the delivery, the rules and the gate's times."""

    delivery: Delivery
    terms: AuctionRules = AuctionRules()
    opens_at: Instant | None = None
    """By default at once."""
    closes_at: Instant
    clears_at: Instant | None = None
    """By default when it closes."""

    @model_validator(mode="after")
    def _times_ordered(self) -> Self:
        if self.opens_at and self.opens_at >= self.closes_at:
            raise InputError("is not before closes_at", code="times_out_of_order", field="opens_at")
        if self.clears_at and self.clears_at < self.closes_at:
            raise InputError("is before closes_at", code="times_out_of_order", field="clears_at")
        if (self.clears_at or self.closes_at) >= self.delivery.start:
            raise InputError(
                "the auction must close and clear before its delivery begins",
                code="times_out_of_order",
                field="clears_at" if self.clears_at else "closes_at",
            )
        return self
