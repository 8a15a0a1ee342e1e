from collections.abc import Callable
from datetime import datetime

from fastapi import APIRouter
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.fields import Instant, Key
from flexoffer.market_messages import Auction, AuctionStatus
from fmar.access import MEMBERS, OPERATORS, Member
from fmar.auctions.own_parts import own_parts
from fmar.auctions.schemas import AuctionPlan, ListedAuction
from fmar.auctions.service import add_auction, close_gate, find_auction, open_gate
from fmar.auctions.tables import AuctionRow
from fmar.awards.service import cancel
from fmar.awards.tasks import clear_now
from servicekit.errors import Conflict
from servicekit.paging import Page, Paging
from servicekit.service import Running, Service

router = APIRouter(prefix="/auctions", tags=["auctions"])


@router.get("")
def list_auctions(
    caller: Member,
    paging: Paging,
    service: Running,
    status: AuctionStatus | None = None,
    timetable_id: Key | None = None,
    delivers_at: Instant | None = None,
) -> Page[ListedAuction]:
    """Oldest first. `delivers_at` keeps the auctions whose delivery holds that instant."""
    query, now = select(AuctionRow), service.clock.now()
    if status:
        query = query.where(AuctionRow.has_status(status, now))
    if timetable_id:
        query = query.filter_by(timetable_id=timetable_id)
    if delivers_at:
        query = query.where(
            AuctionRow.delivery_start <= delivers_at, AuctionRow.delivery_end > delivers_at
        )
    with service.database.read() as db:
        page = paging.fetch(db, query, AuctionRow.number, lambda row: row)
        participant_id = caller.scope.get("participant_id")
        parts = own_parts(db, participant_id, page.items) if participant_id else None
        items = [
            ListedAuction(
                **dict(_view(row, now)),
                turnover=row.turnover,
                own=None if parts is None else parts[row.id],
            )
            for row in page.items
        ]
    return Page(items=items, next=page.next)


@router.put("/{auction_id}", dependencies=[OPERATORS])
def put_auction(auction_id: Key, plan: AuctionPlan, service: Running) -> Auction:
    """Create the auction. Sending the same again changes nothing; anything else is refused."""
    with service.database.write() as db:
        now, known = service.clock.now(), db.scalar(select(AuctionRow).filter_by(id=auction_id))
        if known and known.plan != plan:
            raise Conflict(f'auction "{auction_id}" exists and cannot change; use another id')
        return _view(known or add_auction(db, auction_id, plan, now), now)


@router.get("/{auction_id}", dependencies=[MEMBERS])
def get_auction(auction_id: Key, service: Running) -> Auction:
    with service.database.read() as db:
        return _view(find_auction(db, auction_id), service.clock.now())


@router.post("/{auction_id}/open", dependencies=[OPERATORS])
def open_auction(auction_id: Key, service: Running) -> Auction:
    """Open the gate early. A gate that has closed never opens again."""
    return _command(service, auction_id, lambda _, auction, now: open_gate(auction, now))


@router.post("/{auction_id}/close", dependencies=[OPERATORS])
def close_auction(auction_id: Key, service: Running) -> Auction:
    """Close the gate early. The auction still clears at `clears_at`."""
    return _command(service, auction_id, lambda _, auction, now: close_gate(auction, now))


@router.post("/{auction_id}/clear", status_code=202, dependencies=[OPERATORS])
def request_clearing(auction_id: Key, service: Running) -> Auction:
    """Close the gate, and queue the clearing now."""
    return _command(service, auction_id, clear_now)


@router.post("/{auction_id}/cancel", dependencies=[OPERATORS])
def cancel_auction(auction_id: Key, service: Running) -> Auction:
    """End an auction that has not cleared, with no trade."""
    return _command(service, auction_id, cancel)


def _command(
    service: Service, auction_id: str, act: Callable[[Session, AuctionRow, datetime], None]
) -> Auction:
    with service.database.write() as db:
        auction, now = find_auction(db, auction_id, lock=True), service.clock.now()
        act(db, auction, now)
        return _view(auction, now)


def _view(auction: AuctionRow, now: datetime) -> Auction:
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
