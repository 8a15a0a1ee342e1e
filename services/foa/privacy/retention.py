"""What an agent drops with time. What its manager has not got stays."""

from sqlalchemy.orm import Session

from foa.control.tables import CommandRow, FallbackRow, ReadingRow
from foa.earnings.tables import EarningsRow
from foa.offers.tables import OfferRow
from servicekit.retention import Cutoffs, before_first_since, drop


def drop_old_logs(db: Session, cutoffs: Cutoffs) -> bool:
    cutoff = cutoffs.records
    commands = before_first_since(db, CommandRow.number, CommandRow.start, cutoff)
    more = drop(db, CommandRow, commands) | drop(db, OfferRow, OfferRow.until < cutoff)
    more |= drop(db, EarningsRow, EarningsRow.asked_at < cutoff)
    for row in (ReadingRow, FallbackRow):
        sent = row.sent.is_(True)
        more |= drop(db, row, sent, before_first_since(db, row.number, row.start, cutoff, sent))
    return more
