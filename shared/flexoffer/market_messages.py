"""The messages between FMAR and its participants: auctions, bids, awards and settlements."""

from datetime import datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from math import floor
from typing import Annotated, Literal, Self

from pydantic import Field, PlainSerializer, WithJsonSchema, computed_field, model_validator

from flexoffer.directions import Direction
from flexoffer.fields import Instant, Key, Model, Name, SliceMinutes, require_order
from flexoffer.messages import MAX_BATCH, Reply
from flexoffer.offer import FlexOffer, Schedule
from flexoffer.timegrid import TimeGrid

MAX_QUANTITY_KWH = 1e6
MAX_PRICE_EUR_PER_KWH = 1000.0
MAX_DELIVERY_SLICES = 300
TIME_TO_REPORT = timedelta(days=3)
"""After this, an order with no reading counts as not delivered."""

Side = Literal["supply", "demand"]
"""Supply makes a product's change of consumption, and demand pays for it."""

Quantity = Annotated[float, Field(strict=True, ge=0, le=MAX_QUANTITY_KWH)]
Limit = Annotated[float, Field(strict=True, ge=-MAX_PRICE_EUR_PER_KWH, le=MAX_PRICE_EUR_PER_KWH)]
Ratio = Annotated[float, Field(strict=True, ge=0, le=1000)]
ExactPrice = Annotated[
    Decimal, PlainSerializer(float, when_used="json"), WithJsonSchema({"type": "number"})
]
"""At most ten digits, so a JSON number holds it exactly."""
Money = Annotated[
    Decimal,
    PlainSerializer(lambda value: f"{value:f}", when_used="json"),
    WithJsonSchema({"type": "string"}),
]


def whole_wh(energy_kwh: float) -> int:
    """The energy in whole Wh, rounded down, but not for the noise in a float such as 1.001."""
    return floor(energy_kwh * 1000 + 1e-6)


def apportion(total: int, weights: list[int]) -> list[int]:
    """Split a total in proportion, by largest remainders. Of equal ones the first goes up."""
    whole = sum(weights)
    if total in (0, whole):
        return list(weights) if total else [0] * len(weights)
    shares = [total * weight // whole for weight in weights]
    by_remainder = sorted(range(len(weights)), key=lambda i: -(total * weights[i] % whole))
    for index in by_remainder[: total - sum(shares)]:
        shares[index] += 1
    return shares


class Delivery(Model):
    """The slices that an auction trades."""

    start: Instant
    slices: Annotated[int, Field(ge=1, le=MAX_DELIVERY_SLICES)] = 1
    slice_minutes: SliceMinutes = 15

    @property
    def grid(self) -> TimeGrid:
        return TimeGrid(self.start, self.slices, self.slice_minutes)

    @model_validator(mode="after")
    def _on_a_minute(self) -> Self:
        if self.start.second or self.start.microsecond:
            raise ValueError("start is not a whole minute")
        return self


class Penalty(Model):
    """What a seller owes for each kWh of an award that it fails to deliver, beyond a tolerance."""

    price_eur_per_kwh: Annotated[Money, Field(ge=0, le=1000, decimal_places=6)] = Decimal(0)
    tolerance_share: Annotated[Money, Field(ge=0, le=1, decimal_places=6)] = Decimal(0)
    """Of the awarded quantity."""

    def penalised_kwh(self, ordered_kwh: Decimal, shortfall_kwh: Decimal) -> Decimal:
        return max(shortfall_kwh - self.tolerance_share * abs(ordered_kwh), Decimal(0))


class AuctionRules(Model):
    """The rules of an auction, which every participant can read."""

    areas: Annotated[list[Name], Field(min_length=1, max_length=MAX_BATCH)] | None = None
    """By default a bid may name any area."""
    buyer_id: Key | None = None
    """Makes the pool single-sided: this participant alone buys, and the others sell."""
    min_price_eur_per_kwh: Limit = -MAX_PRICE_EUR_PER_KWH
    max_price_eur_per_kwh: Limit = MAX_PRICE_EUR_PER_KWH
    min_bid_kwh: Quantity = 0.0
    """A smaller bid is refused."""
    max_rebound_ratio: Ratio | None = None
    """In no slice outside the delivery does a seller deviate by more than this × all it sold."""
    penalty: Penalty = Penalty()

    @model_validator(mode="after")
    def _caps_ordered(self) -> Self:
        low, high = self.min_price_eur_per_kwh, self.max_price_eur_per_kwh
        require_order("min_price_eur_per_kwh", low, "max_price_eur_per_kwh", high)
        return self


class AuctionStatus(StrEnum):
    SCHEDULED = "scheduled"
    OPEN = "open"
    CLOSED = "closed"
    CLEARED = "cleared"
    CANCELLED = "cancelled"


class Auction(Reply):
    id: Key
    timetable_id: Key | None
    status: AuctionStatus
    delivery: Delivery
    terms: AuctionRules
    opens_at: Instant
    closes_at: Instant
    """The gate: from this instant on, the book stands."""
    clears_at: Instant
    cancelled_because: str | None


class PriceOffer(Model):
    """A product, and the most that a buyer pays for it or the least that a seller takes."""

    area: Name
    direction: Direction
    start: Instant | None = None
    """The delivery slice. It may be left out where there is only one."""
    price_eur_per_kwh: Limit


class Bid(Model):
    """A quantity with mutually exclusive `offers`, or a `flex_offer`."""

    side: Side
    quantity_kwh: Quantity | None = None
    """The most that the bid wins in all. A FlexOffer needs none."""
    min_quantity_kwh: Quantity = 0.0
    """The bid wins at least this in all, or nothing."""
    offers: list[PriceOffer] = Field(default_factory=list, max_length=MAX_BATCH)
    flex_offer: FlexOffer | None = None
    """Trades deviations from its default, at its deviation prices, in the area `location`."""
    imbalance: bool = False
    """The demand, or the FlexOffer's default, is an imbalance that an opposite one may cancel."""
    max_rebound_ratio: Ratio | None = None
    """The buyer in a single-sided pool may tighten the auction's cap."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.offers) == bool(self.flex_offer):
            raise ValueError("a bid needs either offers or a flex_offer")
        if self.quantity_kwh is None:
            if self.offers:
                raise ValueError("a bid with offers needs its quantity_kwh")
        elif not whole_wh(self.quantity_kwh):
            raise ValueError("quantity_kwh is below 0.001, which is one Wh")
        elif self.min_quantity_kwh:
            require_order(
                "min_quantity_kwh", self.min_quantity_kwh, "quantity_kwh", self.quantity_kwh
            )
        if self.imbalance and self.min_quantity_kwh:
            raise ValueError("an imbalance cannot have a min_quantity_kwh")
        if self.imbalance and self.offers and (self.side == "supply" or len(self.offers) > 1):
            raise ValueError("an imbalance is a demand with one offer, or a flex_offer")
        return self


class Product(Reply):
    """What is traded: a change of consumption in one area, slice and direction."""

    area: str
    direction: Direction
    start: datetime | None
    """Null only in a file that names no times."""


class Price(Product):
    price_eur_per_kwh: ExactPrice
    traded_wh: int


class Share(Product):
    """A bid's part of a product."""

    bid_id: str
    participant_id: str | None
    quantity_wh: int

    @computed_field  # type: ignore[prop-decorator]
    @property
    def quantity_kwh(self) -> float:
        return self.quantity_wh / 1000


class Award(Share):
    side: Side
    price_eur_per_kwh: ExactPrice
    amount_eur: Money
    """Quantity × price, unrounded. Demand pays it and supply is paid it."""


class Outcome(Reply):
    """All that became of one bid. It never changes, and a bid that won nothing has one too."""

    auction_id: Key
    participant_id: Key
    bid_id: Key
    decided_at: Instant
    delivery: Delivery
    penalty: Penalty
    max_rebound_ratio: float | None
    """The cap that applied: the least of the auction's and the buyer's."""
    cancelled: bool
    awards: list[Award]
    netted: list[Share]
    """Imbalance that an opposite one cancelled at no cost, in the direction that it needed."""
    schedule: Schedule | None
    """For a FlexOffer that won: the schedule that delivers its awards, rebound included."""
    baseline: Schedule | None
    """For any FlexOffer: its default, as it stood when the gate closed."""
    rejected_in_the_money: bool
    """At the published prices, the bid would rather have had another outcome."""
    timed_out: bool
    """Its part of the book ran out of time, and cleared without its FlexOffers."""


class AwardFeed(Reply):
    items: list[Outcome]
    """Empty once the reader has caught up."""
    next: str
    """Keep it, and pass it as `after` to get only what is newer."""


class DeliveryReport(Model):
    """The energy that a bid delivered, by the seller's meters."""

    delivered_wh: list[Annotated[int, Field(strict=True, ge=0)] | None]
    """For each award of the bid's outcome, in that order. Null while a reading is missing."""


class SettledAward(Award):
    """Of `quantity_wh`, what is neither delivered nor short has not been reported."""

    delivered_wh: int
    shortfall_wh: int
    payment_eur: Money
    """For what was delivered. Demand pays it and supply is paid it."""
    penalised_kwh: Money
    penalty_eur: Money
    """Supply pays it and demand is paid it."""


class BidSettlement(Reply):
    """All that is owed for one bid's awards, by the reports that are known now."""

    auction_id: Key
    participant_id: Key
    bid_id: Key
    revision: int
    """1, and one more for each correction."""
    settled_at: Instant
    awards: list[SettledAward]


class SettlementFeed(Reply):
    items: list[BidSettlement]
    """Empty once the reader has caught up."""
    next: str
    """Keep it, and pass it as `after` to get only what is newer."""
