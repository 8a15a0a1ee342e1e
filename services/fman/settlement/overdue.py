"""An order that stays unread counts as not delivered, so that withholding a reading cannot pay."""

from datetime import datetime

from sqlalchemy import Select, select, update
from sqlalchemy.orm import Session

from flexoffer.market_messages import TIME_TO_REPORT
from fman.core.cells.tables import CellRow
from fman.core.ledger.accounts import Source
from fman.core.ledger.tables import SettlementRow
from fman.core.offers.tables import OfferRow

OVERDUE_NOTE = f"an order with no reading after {TIME_TO_REPORT.days} days counts as not delivered"


def is_overdue(cell: CellRow, end: datetime) -> bool:
    return cell.overdue_to is not None and end <= cell.overdue_to


def reopen_overdue(db: Session, cell: CellRow, now: datetime) -> Select[str]:
    """Reopen the offers that were settled with a gap and have run out of time since the last call.

    Returns the query for the source ids of all such settlements, of whatever source.
    """
    since, until = cell.overdue_to, now - TIME_TO_REPORT
    cell.overdue_to = max(since or until, until)
    unread = select(SettlementRow.source_id).filter_by(cell_id=cell.id, corrected_at=None)
    unread = unread.where(SettlementRow.missing_slices > 0, SettlementRow.end <= until)
    if since:
        unread = unread.where(SettlementRow.end > since)
    reopened = OfferRow.id.in_(unread.filter_by(source=Source.OFFER))
    db.execute(update(OfferRow).filter_by(cell_id=cell.id).where(reopened).values(settled=False))
    return unread
