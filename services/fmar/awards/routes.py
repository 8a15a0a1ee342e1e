from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Key
from flexoffer.market_messages import Auction, AuctionStatus, AwardFeed, Outcome
from flexoffer.markets.auction.book import AuctionResult, Book
from flexoffer.timegrid import stamp
from fmar.access import OPERATORS, Member
from fmar.auctions.service import find_auction, run_command
from fmar.awards.schemas import Prices
from fmar.awards.service import cancel, find_result, prices_for
from fmar.awards.tables import OutcomeRow
from fmar.awards.tasks import clear_now
from fmar.bids.service import load_book
from servicekit.errors import Conflict
from servicekit.paging import Following
from servicekit.service import CurrentService

router = APIRouter()


@router.post(
    "/auctions/{auction_id}/clear", tags=["auctions"], status_code=202, dependencies=[OPERATORS]
)
def request_clearing(auction_id: Key, service: CurrentService) -> Auction:
    """Close the gate, and queue the clearing now."""
    return run_command(service, auction_id, clear_now)


@router.post("/auctions/{auction_id}/cancel", tags=["auctions"], dependencies=[OPERATORS])
def cancel_auction(auction_id: Key, service: CurrentService) -> Auction:
    """End an auction that has not cleared, with no trade."""
    return run_command(service, auction_id, cancel)


@router.get(
    "/auctions/{auction_id}/book",
    tags=["bids"],
    dependencies=[OPERATORS],
    response_model_exclude_none=True,
)
def get_book(auction_id: Key, service: CurrentService) -> Book:
    """Every bid, once the gate has closed. `fmts clear` recomputes the result from it."""
    now = service.clock.now()
    with service.database.read() as db:
        auction = find_auction(db, auction_id)
        if now < auction.closes_at:
            raise Conflict(
                f"the book is sealed until {stamp(auction.closes_at)}", code="book_sealed"
            )
        book = load_book(db, auction)
        if auction.ended_as != AuctionStatus.CLEARED:
            return book
        return book.model_copy(update={"timed_out": find_result(db, auction, now).timed_out})


@router.get("/awards", tags=["awards"])
def list_awards(
    caller: Member, paging: Following, service: CurrentService, auction_id: Key | None = None
) -> AwardFeed:
    """The outcome of each bid, in the order of deciding. A participant sees only its own."""
    query = select(OutcomeRow).filter_by(**caller.scope)
    with service.database.read() as db:
        if auction_id:
            query = query.filter_by(auction_id=find_auction(db, auction_id).id)
        rows = paging.fetch(db, query, OutcomeRow.number, lambda row: row).items
    return AwardFeed(
        items=[Outcome.model_validate_json(row.outcome_json) for row in rows],
        next=str(rows[-1].number) if rows else paging.after or "0",
    )


@router.get("/auctions/{auction_id}/result", tags=["awards"], dependencies=[OPERATORS])
def get_result(auction_id: Key, service: CurrentService) -> AuctionResult:
    with service.database.read() as db:
        return find_result(db, find_auction(db, auction_id), service.clock.now())


@router.get("/auctions/{auction_id}/prices", tags=["awards"])
def get_prices(auction_id: Key, caller: Member, service: CurrentService) -> Prices:
    """Each product's price and volume. A participant gets only those that traded."""
    return Prices(prices=prices_for(caller, get_result(auction_id, service)))
