from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Key
from flexoffer.market_messages import DeliveryReport, SettlementFeed
from fmar.access import Member, ParticipantId
from fmar.auctions.service import find_auction
from fmar.settlement.service import save_report
from fmar.settlement.tables import SettlementRow
from servicekit.paging import Following
from servicekit.service import CurrentService

router = APIRouter(tags=["settlement"])


@router.put("/auctions/{auction_id}/bids/{bid_id}/delivery", status_code=204)
def put_delivery(
    auction_id: Key,
    bid_id: Key,
    report: DeliveryReport,
    participant_id: ParticipantId,
    service: CurrentService,
) -> None:
    """Report what a bid has delivered, or correct the report."""
    with service.database.write() as db:
        auction = find_auction(db, auction_id, lock=True)
        save_report(db, auction, (participant_id, bid_id), report, service.clock.now())


@router.get("/settlements")
def list_settlements(
    caller: Member, paging: Following, service: CurrentService, auction_id: Key | None = None
) -> SettlementFeed:
    """Every revision, in the order that they were made. A participant sees only its own."""
    query = select(SettlementRow).filter_by(**caller.scope)
    with service.database.read() as db:
        if auction_id:
            query = query.filter_by(auction_id=find_auction(db, auction_id).id)
        rows = paging.fetch(db, query, SettlementRow.number, lambda row: row).items
    return SettlementFeed(
        items=[row.read() for row in rows],
        next=str(rows[-1].number) if rows else paging.after or "0",
    )
