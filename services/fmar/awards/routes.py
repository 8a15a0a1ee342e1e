from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Key
from flexoffer.market_messages import AwardFeed, Outcome
from flexoffer.markets.auction.book import Result
from fmar.access import OPERATORS, Member
from fmar.auctions.service import find_auction
from fmar.awards.schemas import Prices
from fmar.awards.service import find_result, prices_for
from fmar.awards.tables import OutcomeRow
from servicekit.paging import Following
from servicekit.service import Running

router = APIRouter(tags=["awards"])


@router.get("/awards")
def list_awards(
    caller: Member, paging: Following, service: Running, auction_id: Key | None = None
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


@router.get("/auctions/{auction_id}/result", dependencies=[OPERATORS])
def get_result(auction_id: Key, service: Running) -> Result:
    with service.database.read() as db:
        return find_result(db, find_auction(db, auction_id), service.clock.now())


@router.get("/auctions/{auction_id}/prices")
def get_prices(auction_id: Key, caller: Member, service: Running) -> Prices:
    """Each product's price and volume. A participant gets only those that traded."""
    return Prices(prices=prices_for(caller, get_result(auction_id, service)))
