import json
from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from flexoffer import InputError
from flexoffer.markets.auction.book import Book, BookBid
from flexoffer.messages import MAX_BATCH
from flexoffer.timegrid import stamp
from fmar.auctions.service import require_open
from fmar.auctions.tables import AuctionRow
from fmar.bids.tables import BidRow
from servicekit.errors import Conflict


def place_bid(db: Session, auction: AuctionRow, bid: BookBid, now: datetime) -> None:
    """Add or replace an admitted bid. Placing the stored bid again is fine even after the gate."""
    owner = {"auction_id": auction.id, "participant_id": bid.participant_id}
    known, bid_json = db.get(BidRow, owner | {"id": bid.id}), bid.model_dump_json(exclude_none=True)
    if known and known.bid_json == bid_json:
        return
    require_open(auction, now)
    if bid.flex_offer and (deadline := bid.flex_offer.assignment_deadline) < auction.clears_at:
        raise InputError(
            f"it must be assigned by {stamp(deadline)}, "
            f"but the auction clears at {stamp(auction.clears_at)}",
            code="assignment_deadline_too_early",
            field="flex_offer",
        )
    placed = db.scalar(select(func.count()).select_from(BidRow).filter_by(**owner)) or 0
    if not known and placed >= MAX_BATCH:
        cause = f"a participant may have at most {MAX_BATCH} bids in an auction"
        raise Conflict(cause, code="too_many_bids")
    db.merge(BidRow(**owner, id=bid.id, bid_json=bid_json))


def load_book(db: Session, auction: AuctionRow, area: str | None = None) -> Book:
    """The auction's book. With an area, most of the bids that do not name it are left out."""
    query = select(BidRow).filter_by(auction_id=auction.id)
    if area:
        name = json.dumps(area, ensure_ascii=False)
        query = query.where(BidRow.bid_json.contains(name, autoescape=True))
    rows, plan = db.scalars(query.order_by(BidRow.participant_id, BidRow.id)), auction.plan
    # Each bid was admitted as it came.
    return Book.model_construct(
        delivery=plan.delivery, terms=plan.terms, bids=[row.bid for row in rows]
    )
