"""The book that goes into clearing and the result that comes out. Both are file formats."""

from hashlib import sha256
from typing import Self

from pydantic import Field, model_validator

from flexoffer import InputError, Schedule
from flexoffer.errors import quoted
from flexoffer.fields import Key, Model, Name
from flexoffer.market_messages import AuctionRules, Award, Bid, Delivery, Money, Price, Share
from flexoffer.markets.auction.admission import admit
from flexoffer.messages import Reply


class BookBid(Bid):
    id: Name
    participant_id: Key | None = None

    @property
    def label(self) -> str:
        """Unique in a book, since a participant's id has no slash."""
        return f"{self.participant_id or ''}/{self.id}"

    @property
    def lot(self) -> bytes:
        """The bid's place in any tie. The time of its arrival plays no part."""
        return sha256(self.label.encode()).digest()


class BidName(Reply):
    bid_id: str
    participant_id: str | None = None


class Book(Model):
    delivery: Delivery | None = None
    terms: AuctionRules = AuctionRules()
    bids: list[BookBid]
    timed_out: list[BidName] = Field(default_factory=list)
    """From the result. Their islands are not searched, so that it can be recomputed."""

    @property
    def max_rebound_ratio(self) -> float | None:
        stated = (self.terms.max_rebound_ratio, *(bid.max_rebound_ratio for bid in self.bids))
        return min((ratio for ratio in stated if ratio is not None), default=None)

    @model_validator(mode="after")
    def _bids_admissible(self) -> Self:
        labels = set()
        for bid in self.bids:
            if bid.label in labels:
                raise ValueError(f"two bids have the id {quoted(bid.id)}")
            labels.add(bid.label)
            try:
                admit(bid, bid.participant_id, self.terms, self.delivery)
            except InputError as error:
                raise ValueError(f"bid {quoted(bid.id)}: {error}") from None
        timed = {offer.start is not None for bid in self.bids for offer in bid.offers}
        if len(timed) > 1 and self.delivery is None:
            raise ValueError("some offers have a start and some have none")
        return self


class BidSchedule(BidName):
    schedule: Schedule


class Result(Reply):
    prices: list[Price]
    awards: list[Award]
    netted: list[Share]
    schedules: list[BidSchedule]
    """Of the FlexOffers that won."""
    rejected_in_the_money: list[BidName]
    timed_out: list[BidName]
    """The bids of islands that ran out of time, and cleared without their FlexOffers."""
    welfare_eur: Money
    """What the buyers would have paid, less what the sellers asked."""
    welfare_bound_eur: Money
    """No outcome has more, even one with losses."""
