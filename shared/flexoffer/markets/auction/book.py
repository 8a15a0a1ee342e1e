"""The book of bids that an auction clears, and its result. Both are file formats too."""

from collections.abc import Mapping
from hashlib import sha256
from typing import Self

from pydantic import Field, ValidationError, model_validator

from flexoffer import InputError, Schedule
from flexoffer.errors import describe, quoted, validation_cause
from flexoffer.fields import Key, Model, Name
from flexoffer.market_messages import AuctionRules, Award, Bid, Delivery, Money, Price, Share
from flexoffer.markets.auction.admission import admit
from flexoffer.messages import Reply

_ERRORS_SHOWN = 10


class BookBid(Bid):
    """A bid with its owner and its id. Ids are unique among one participant's bids."""

    id: Name
    participant_id: Key | None = None


class BidName(Reply):
    bid_id: str
    participant_id: str | None = None


class Book(Model):
    """All the bids of one auction, with its rules. Each bid is checked against those rules."""

    delivery: Delivery | None = None
    """The slices that are auctioned. Only a book with FlexOffers needs it."""
    terms: AuctionRules = AuctionRules()
    bids: list[BookBid]
    timed_out: list[BidName] = Field(default_factory=list)
    """Bids that ran out of time in an earlier clearing. Copy them to reproduce its result."""

    @model_validator(mode="after")
    def _bids_admissible(self) -> Self:
        names = set()
        for bid in self.bids:
            if (bid.participant_id, bid.id) in names:
                raise InputError(f"two bids have the id {quoted(bid.id)}", code="duplicate_bid")
            names.add((bid.participant_id, bid.id))
            try:
                admit(bid, bid.participant_id, self.terms, self.delivery)
            except InputError as error:
                raise InputError(f"bid {quoted(bid.id)}: {error}", code=error.code) from None
        timed = {offer.start is not None for bid in self.bids for offer in bid.offers}
        if len(timed) > 1 and self.delivery is None:
            raise ValueError("some offers have a start and some have none")
        return self


class BidSchedule(BidName):
    schedule: Schedule


class AuctionResult(Reply):
    """The prices and awards of an auction. Energy is in whole Wh, and money is exact."""

    prices: list[Price]
    """One for each product that has a bid, sorted by area, slice and the direction's name."""
    awards: list[Award]
    """What each winning bid sold or bought of each product."""
    netted: list[Share]
    """Imbalances that cancelled each other at no cost, before anything was priced."""
    schedules: list[BidSchedule]
    """Of the FlexOffers that won."""
    rejected_in_the_money: list[BidName]
    """Bids that would rather have had another outcome at these prices."""
    timed_out: list[BidName]
    """Bids whose part of the book ran out of time, and cleared without its FlexOffers."""
    welfare_eur: Money
    """What the buyers would have paid, less what the sellers asked."""
    welfare_bound_eur: Money
    """No outcome has more welfare, even one in which some bids make a loss."""


def parse_book(content: object) -> Book:
    """A book from plain values. Raises an `InputError` with a line for each of the first faults."""
    if not isinstance(content, Mapping):
        raise InputError('must have the form {"bids": [...]}')
    try:
        return Book.model_validate(dict(content))
    except ValidationError as error:
        faults = error.errors()[:_ERRORS_SHOWN]
        code = validation_cause(faults[0]).code
        raise InputError("\n".join(map(describe, faults)), code=code) from None


def rebound_cap(book: Book) -> float | None:
    """The `max_rebound_ratio` that applies: the least of the auction's and the buyer's."""
    stated = (book.terms.max_rebound_ratio, *(bid.max_rebound_ratio for bid in book.bids))
    return min((ratio for ratio in stated if ratio is not None), default=None)


def tie_break_key(bid: BookBid) -> bytes:
    """Ties go to the lowest hash of a bid's name, so that its time of arrival plays no part."""
    # A participant's id has no slash, so no two bids have the same text.
    return sha256(f"{bid.participant_id or ''}/{bid.id}".encode()).digest()
