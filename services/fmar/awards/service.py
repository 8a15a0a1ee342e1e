from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import TypeVar

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from flexoffer.market_messages import TIME_TO_REPORT, AuctionStatus, Outcome, Price, Share
from flexoffer.markets import clear_auction
from flexoffer.markets.auction.book import AuctionResult, BidName, Book, rebound_cap
from fmar.auctions.service import close_gate
from fmar.auctions.tables import AuctionRow
from fmar.awards.schemas import Turnover
from fmar.awards.tables import OutcomeRow, ResultRow
from fmar.bids.service import load_book
from servicekit.auth import Caller
from servicekit.errors import Conflict

Entry = TypeVar("Entry", bound=Share | BidName)


def publish(
    db: Session, auction: AuctionRow, book: Book, result: AuctionResult, now: datetime
) -> None:
    auction.ended_as = AuctionStatus.CLEARED
    auction.settles_at = auction.delivery_end + TIME_TO_REPORT if result.awards else None
    auction.turnover = _turnover(result).model_dump(mode="json")
    db.add(ResultRow(auction_id=auction.id, result_json=result.model_dump_json()))
    _append(db, _outcomes(auction, book, result, now))


def cancel(
    db: Session, auction: AuctionRow, now: datetime, reason: str = "the operator cancelled it"
) -> None:
    """End the auction with no trade, and tell each bidder, which can then trade elsewhere."""
    if auction.ended_as == AuctionStatus.CLEARED:
        raise Conflict(
            "the auction has cleared, and a result never changes", code="auction_cleared"
        )
    if auction.ended_as is None:
        close_gate(auction, now)
        auction.ended_as, auction.cancelled_because = AuctionStatus.CANCELLED, reason
        _append(db, _outcomes(auction, load_book(db, auction), clear_auction(Book(bids=[])), now))


def find_result(db: Session, auction: AuctionRow, now: datetime) -> AuctionResult:
    if row := db.get(ResultRow, auction.id):
        return AuctionResult.model_validate_json(row.result_json)
    raise Conflict(f"the auction has no result: it is {auction.status(now)}", code="no_result")


def prices_for(caller: Caller, result: AuctionResult) -> list[Price]:
    """The prices that the caller may see. An untraded product's would reveal a losing bid."""
    return [each for each in result.prices if each.traded_wh or caller.role != "participant"]


def _turnover(result: AuctionResult) -> Turnover:
    prices = [each.price_eur_per_kwh for each in result.prices if each.traded_wh]
    return Turnover(
        traded_wh=sum(each.traded_wh for each in result.prices),
        lowest_price_eur_per_kwh=min(prices, default=None),
        highest_price_eur_per_kwh=max(prices, default=None),
    )


def _outcomes(
    auction: AuctionRow, book: Book, result: AuctionResult, now: datetime
) -> Iterator[Outcome]:
    awards, netted = _by_bid(result.awards), _by_bid(result.netted)
    schedules, flagged = _by_bid(result.schedules), _by_bid(result.rejected_in_the_money)
    rebound_ratio, late = rebound_cap(book), _by_bid(result.timed_out)
    for bid in book.bids:
        name = bid.participant_id, bid.id
        yield Outcome(
            auction_id=auction.id,
            participant_id=bid.participant_id,
            bid_id=bid.id,
            decided_at=now,
            delivery=book.delivery,
            penalty=book.terms.penalty,
            max_rebound_ratio=rebound_ratio,
            cancelled=auction.ended_as == AuctionStatus.CANCELLED,
            awards=awards[name],
            netted=netted[name],
            schedule=next((entry.schedule for entry in schedules[name]), None),
            baseline=bid.flex_offer and bid.flex_offer.default_schedule,
            rejected_in_the_money=bool(flagged[name]),
            timed_out=bool(late[name]),
        )


def _by_bid(entries: Iterable[Entry]) -> dict[tuple[str | None, str], list[Entry]]:
    grouped = defaultdict(list)
    for entry in entries:
        grouped[entry.participant_id, entry.bid_id].append(entry)
    return grouped


def _append(db: Session, outcomes: Iterable[Outcome]) -> None:
    last = db.scalar(select(func.max(OutcomeRow.number))) or 0
    db.add_all(
        OutcomeRow(
            number=number,
            auction_id=outcome.auction_id,
            participant_id=outcome.participant_id,
            bid_id=outcome.bid_id,
            sold_wh=sum(each.quantity_wh for each in outcome.awards if each.side == "supply"),
            bought_wh=sum(each.quantity_wh for each in outcome.awards if each.side == "demand"),
            outcome_json=outcome.model_dump_json(),
        )
        for number, outcome in enumerate(outcomes, last + 1)
    )
