from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Key
from flexoffer.market_messages import Auction
from fmar.access import MEMBERS, OPERATORS
from fmar.auctions.schemas import AuctionPlan
from fmar.auctions.service import (
    add_auction,
    auction_reply,
    close_gate,
    find_auction,
    open_gate,
    run_command,
)
from fmar.auctions.tables import AuctionRow
from servicekit.errors import Conflict
from servicekit.service import CurrentService

router = APIRouter(prefix="/auctions", tags=["auctions"])


@router.put("/{auction_id}", dependencies=[OPERATORS])
def put_auction(auction_id: Key, plan: AuctionPlan, service: CurrentService) -> Auction:
    """Create the auction. Sending the same again changes nothing; anything else is refused."""
    with service.database.write() as db:
        now, known = service.clock.now(), db.scalar(select(AuctionRow).filter_by(id=auction_id))
        if known and known.plan != plan:
            cause = f'auction "{auction_id}" exists and cannot change; use another id'
            raise Conflict(cause, code="auction_exists")
        return auction_reply(known or add_auction(db, auction_id, plan, now), now)


@router.get("/{auction_id}", dependencies=[MEMBERS])
def get_auction(auction_id: Key, service: CurrentService) -> Auction:
    with service.database.read() as db:
        return auction_reply(find_auction(db, auction_id), service.clock.now())


@router.post("/{auction_id}/open", dependencies=[OPERATORS])
def open_auction(auction_id: Key, service: CurrentService) -> Auction:
    """Open the gate early. A gate that has closed never opens again."""
    return run_command(service, auction_id, lambda _, auction, now: open_gate(auction, now))


@router.post("/{auction_id}/close", dependencies=[OPERATORS])
def close_auction(auction_id: Key, service: CurrentService) -> Auction:
    """Close the gate early. The auction still clears at `clears_at`."""
    return run_command(service, auction_id, lambda _, auction, now: close_gate(auction, now))
