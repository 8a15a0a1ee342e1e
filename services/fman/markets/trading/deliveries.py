"""Report to the market what the cell delivered, and collect the market's settlements."""

from collections import defaultdict
from http import HTTPStatus

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.market_messages import BidSettlement
from fman.core.cells.service import find_cell
from fman.markets.links.tables import LinkRow
from fman.markets.trading.settlement import book_purchases
from fman.markets.trading.tables import TradeRow
from fmts_client import MarketClient, ProblemError
from servicekit.service import Service


def has_traded(db: Session, cell_id: str) -> bool:
    decided = select(TradeRow.number).filter_by(cell_id=cell_id, decided=True)
    return db.scalar(decided.limit(1)) is not None


def report_deliveries(service: Service, cell_id: str, market: MarketClient) -> None:
    with service.database.read() as db:
        rows = db.scalars(select(TradeRow).filter_by(cell_id=cell_id, unreported=True)).all()
    for row in rows:
        for each in row.read().bids:
            if each.delivered_wh:
                try:
                    market.report_delivery(row.auction_id, each.id, each.delivered_wh)
                except ProblemError as error:
                    # A market that was restored from a backup may have lost the sale.
                    is_lost = error.problem.code == "nothing_sold"
                    if not (is_lost or is_unknown_auction(row.auction_id, error)):
                        raise
        with service.database.write() as db:
            stored = db.get_one(TradeRow, (find_cell(db, cell_id, lock=True).id, row.number))
            # A reading may have corrected it meanwhile.
            stored.unreported = stored.trade_json != row.trade_json


def collect_settlements(service: Service, link: LinkRow, market: MarketClient) -> None:
    cursor = link.cursor
    while True:
        feed = market.settlements(cursor)
        if not feed.items or feed.next == cursor:
            return
        news: dict[str, dict[str, BidSettlement]] = defaultdict(dict)
        for item in feed.items:
            news[item.auction_id][item.bid_id] = item
        with service.database.write() as db:
            cell = find_cell(db, link.cell_id, lock=True)
            stored = db.get(LinkRow, (cell.id, link.peer))
            if stored is None or stored.cursor != cursor:
                return  # The link was set again, or another runner has read this page.
            traded = select(TradeRow).filter_by(cell_id=cell.id, decided=True)
            for row in db.scalars(traded.where(TradeRow.auction_id.in_(news))).all():
                trade = row.read().settled_as(news[row.auction_id])
                row.trade_json = trade.model_dump_json()
                book_purchases(db, cell, trade, service.clock.now())
            stored.cursor = cursor = feed.next


def is_unknown_auction(auction_id: str, error: ProblemError) -> bool:
    """Whether the market does not know the auction, as when the link leads to another market."""
    problem = error.problem
    if problem.code:
        return problem.code == "auction_not_found"
    # A market from before error codes names the auction. A proxy's 404 has neither code nor name.
    return problem.status == HTTPStatus.NOT_FOUND and f'"{auction_id}"' in problem.detail
