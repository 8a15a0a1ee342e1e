from collections.abc import Callable
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.market_messages import Auction, AuctionStatus
from flexoffer.timegrid import stamp
from fmar.auctions.schemas import AuctionPlan
from fmar.auctions.tables import AuctionRow
from servicekit.errors import Conflict, NotFound
from servicekit.service import Service


def find_auction(db: Session, auction_id: str, *, lock: bool = False) -> AuctionRow:
    """Raises `NotFound`. Pass `lock` to change it or its bids, so that no late bid gets in."""
    query = select(AuctionRow).filter_by(id=auction_id)
    if auction := db.scalar(query.with_for_update() if lock else query):
        return auction
    raise NotFound(f'there is no auction "{auction_id}"', code="auction_not_found")


def add_auction(
    db: Session, auction_id: str, plan: AuctionPlan, now: datetime, timetable_id: str | None = None
) -> AuctionRow:
    if plan.closes_at <= now:
        raise Conflict(f"{stamp(plan.closes_at)} has passed", code="gate_closed", field="closes_at")
    auction = AuctionRow(
        id=auction_id,
        timetable_id=timetable_id,
        document=plan.model_dump(mode="json"),
        delivery_start=plan.delivery.start,
        delivery_end=plan.delivery.grid.end,
        opens_at=plan.opens_at or now,
        closes_at=plan.closes_at,
        clears_at=plan.clears_at or plan.closes_at,
    )
    db.add(auction)
    return auction


def open_gate(auction: AuctionRow, now: datetime) -> None:
    if auction.status(now) != AuctionStatus.SCHEDULED:
        require_open(auction, now)
    auction.opens_at = min(auction.opens_at, now)


def close_gate(auction: AuctionRow, now: datetime) -> None:
    auction.opens_at, auction.closes_at = min(auction.opens_at, now), min(auction.closes_at, now)


def require_open(auction: AuctionRow, now: datetime) -> None:
    status = auction.status(now)
    if status == AuctionStatus.SCHEDULED:
        raise Conflict(f"the gate opens at {stamp(auction.opens_at)}", code="gate_not_open")
    if status != AuctionStatus.OPEN:
        cause = f"the auction is {status}: its gate closed at {stamp(auction.closes_at)}"
        raise Conflict(cause, code="gate_closed")


def run_command(
    service: Service, auction_id: str, act: Callable[[Session, AuctionRow, datetime], None]
) -> Auction:
    """Apply an operator's command to the locked auction, and return the auction as it is then."""
    with service.database.write() as db:
        auction, now = find_auction(db, auction_id, lock=True), service.clock.now()
        act(db, auction, now)
        return auction_reply(auction, now)


def auction_reply(auction: AuctionRow, now: datetime) -> Auction:
    plan = auction.plan
    return Auction(
        id=auction.id,
        timetable_id=auction.timetable_id,
        status=auction.status(now),
        delivery=plan.delivery,
        terms=plan.terms,
        opens_at=auction.opens_at,
        closes_at=auction.closes_at,
        clears_at=auction.clears_at,
        cancelled_because=auction.cancelled_because,
    )
