"""The route that shows both of a cell's links: to a market and to an outer cell."""

from fastapi import APIRouter

from flexoffer.fields import Key
from flexoffer.messages import Reply
from fman.core.access import OPERATORS
from fman.core.cells.service import find_cell
from fman.markets.links.service import shown
from fman.markets.links.tables import LinkRow, Peer
from fman.markets.nesting.schemas import OuterCellLink
from fman.markets.trading.schemas import MarketLink
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["trading"], dependencies=[OPERATORS])


class Links(Reply):
    market: MarketLink | None
    outer_cell: OuterCellLink | None


@router.get("/links")
def get_links(cell_id: Key, service: CurrentService) -> Links:
    """Whom the cell trades with. A link that is not set is null."""
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        market = db.get(LinkRow, (cell.id, Peer.MARKET))
        outer = db.get(LinkRow, (cell.id, Peer.OUTER_CELL))
        return Links(
            market=MarketLink(**shown(market)) if market else None,
            outer_cell=OuterCellLink(**shown(outer)) if outer else None,
        )
