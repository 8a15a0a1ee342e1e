from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Instant, Key
from flexoffer.market_messages import AuctionStatus
from fmar.access import Member
from fmar.auctions.service import auction_reply
from fmar.auctions.tables import AuctionRow
from fmar.listing.own_parts import own_parts
from fmar.listing.schemas import ListedAuction
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/auctions", tags=["auctions"])


@router.get("")
def list_auctions(
    caller: Member,
    paging: Paging,
    service: CurrentService,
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
                **dict(auction_reply(row, now)),
                turnover=row.turnover,
                own=None if parts is None else parts[row.id],
            )
            for row in page.items
        ]
    return Page(items=items, next=page.next)
