from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Key
from flexoffer.market_messages import Bid
from flexoffer.markets.auction.admission import admit
from flexoffer.markets.auction.book import BookBid
from fmar.access import ParticipantId
from fmar.auctions.service import find_auction, require_open
from fmar.bids.service import place_bid
from fmar.bids.tables import BidRow
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/auctions/{auction_id}", tags=["bids"])


@router.put("/bids/{bid_id}", response_model_exclude_none=True)
def put_bid(
    auction_id: Key, bid_id: Key, bid: Bid, participant_id: ParticipantId, service: CurrentService
) -> BookBid:
    """Place the bid, or replace the caller's own of this id."""
    with service.database.read() as db:
        plan = find_auction(db, auction_id).plan
    admit(bid, participant_id, plan.terms, plan.delivery)
    if offer := bid.flex_offer:
        # Clearing has no use for them, and a book is kept long after a prosumer has left.
        unnamed = offer.model_copy(update={"prosumer_id": None, "device_id": None})
        bid = bid.model_copy(update={"flex_offer": unnamed})
    named = BookBid(id=bid_id, participant_id=participant_id, **dict(bid))
    with service.database.write() as db:
        place_bid(db, find_auction(db, auction_id, lock=True), named, service.clock.now())
    return named


@router.delete("/bids/{bid_id}", status_code=204)
def withdraw_bid(
    auction_id: Key, bid_id: Key, participant_id: ParticipantId, service: CurrentService
) -> None:
    """Succeeds whenever the book is left without the bid, so it is safe to repeat."""
    with service.database.write() as db:
        auction = find_auction(db, auction_id, lock=True)
        if row := db.get(BidRow, (auction.id, participant_id, bid_id)):
            require_open(auction, service.clock.now())
            db.delete(row)


@router.get("/bids")
def list_bids(
    auction_id: Key, participant_id: ParticipantId, paging: Paging, service: CurrentService
) -> Page[BookBid]:
    """The caller's own bids."""
    with service.database.read() as db:
        auction = find_auction(db, auction_id)
        query = select(BidRow).filter_by(auction_id=auction.id, participant_id=participant_id)
        return paging.fetch(db, query, BidRow.id, lambda row: row.bid)
