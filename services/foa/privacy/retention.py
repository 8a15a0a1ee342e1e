"""Delete old logs. Readings and fallbacks that the manager has not yet received are kept."""

from sqlalchemy.orm import Session

from foa.core.tables import CommandRow, EarningsRow, FallbackRow, OfferRow, ReadingRow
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
