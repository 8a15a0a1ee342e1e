from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Key
from fman.core.access import ADMINS, OPERATORS
from fman.core.cells.service import find_cell
from fman.markets.links.service import find_link, save_link, shown
from fman.markets.links.tables import Peer
from fman.markets.trading.commitments import select_undecided
from fman.markets.trading.schemas import MarketLink, NewMarketLink, Trade
from fman.markets.trading.tables import TradeRow
from servicekit.errors import Conflict
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["trading"])


@router.put("/market", dependencies=[ADMINS])
def put_market(cell_id: Key, link: NewMarketLink, service: CurrentService) -> MarketLink:
    """Have the cell bid on this market from its next plan on, or replace the settings."""
    with service.database.write() as db:
        cell, document = find_cell(db, cell_id, lock=True), link.model_dump(mode="json")
        return MarketLink(**shown(save_link(db, cell.id, Peer.MARKET, document, link.token)))


@router.get("/market", dependencies=[OPERATORS])
def get_market(cell_id: Key, service: CurrentService) -> MarketLink:
    with service.database.read() as db:
        return MarketLink(**shown(find_link(db, cell_id, Peer.MARKET)))


@router.delete("/market", dependencies=[ADMINS], status_code=204)
def leave_market(cell_id: Key, service: CurrentService) -> None:
    """What has been won stays firm. Nothing is reported or collected without a link."""
    with service.database.write() as db:
        link = find_link(db, find_cell(db, cell_id, lock=True).id, Peer.MARKET)
        waiting = select_undecided(cell_id).where(TradeRow.ends_at > service.clock.now())
        if trade := db.scalar(waiting):
            raise Conflict(
                f'the cell\'s bids in auction "{trade.auction_id}" are not yet decided',
                code="bids_undecided",
            )
        db.delete(link)


@router.get("/trades", dependencies=[OPERATORS])
def list_trades(
    cell_id: Key,
    paging: Paging,
    service: CurrentService,
    auction_id: Key | None = None,
    brief: bool = False,
) -> Page[Trade]:
    """The cell's bids in each auction, oldest first. If `brief`, `baselines` is left empty."""

    def view(row: TradeRow) -> Trade:
        return row.read().model_copy(update={"baselines": []} if brief else {})

    with service.database.read() as db:
        query = select(TradeRow).filter_by(cell_id=find_cell(db, cell_id).id)
        if auction_id:
            query = query.filter_by(auction_id=auction_id)
        return paging.fetch(db, query, TradeRow.number, view)
