"""An order that stays unread counts as not delivered, so that withholding a reading cannot pay."""

from datetime import datetime

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from flexoffer.market_messages import TIME_TO_REPORT
from fman.core.cells.tables import CellRow
from fman.core.ledger.accounts import Source
from fman.core.ledger.tables import SettlementRow
from fman.core.offers.tables import OfferRow
from fman.markets.trading.tables import TradeRow

OVERDUE_NOTE = f"an order with no reading after {TIME_TO_REPORT.days} days counts as not delivered"


def is_overdue(cell: CellRow, end: datetime) -> bool:
    return cell.overdue_to is not None and end <= cell.overdue_to


def reopen_overdue(db: Session, cell: CellRow, now: datetime) -> None:
    """What was settled with a gap, and has run out of time since the last call."""
    since, until = cell.overdue_to, now - TIME_TO_REPORT
    cell.overdue_to = max(since or until, until)
    unread = select(SettlementRow.source_id).filter_by(cell_id=cell.id, corrected_at=None)
    unread = unread.where(SettlementRow.missing_slices > 0, SettlementRow.end <= until)
    if since:
        unread = unread.where(SettlementRow.end > since)
    auctions = {
        name.partition("/")[0] for name in db.scalars(unread.filter_by(source=Source.AWARD))
    }
    for table, reopened in (
        (OfferRow, OfferRow.id.in_(unread.filter_by(source=Source.OFFER))),
        (TradeRow, TradeRow.auction_id.in_(auctions)),
    ):
        db.execute(update(table).filter_by(cell_id=cell.id).where(reopened).values(settled=False))
