"""Delete old logs. Readings and fallbacks that the manager has not yet received are kept."""

from sqlalchemy.orm import Session

from foa.core.tables import CommandRow, EarningsRow, FallbackRow, OfferRow, ReadingRow
from servicekit.retention import Cutoffs, delete_batch, older_than


def drop_old_logs(db: Session, cutoffs: Cutoffs) -> bool:
    cutoff = cutoffs.records
    commands = older_than(db, CommandRow.number, CommandRow.start, cutoff)
    more = delete_batch(db, CommandRow, commands) | delete_batch(
        db, OfferRow, OfferRow.until < cutoff
    )
    more |= delete_batch(db, EarningsRow, EarningsRow.asked_at < cutoff)
    for row in (ReadingRow, FallbackRow):
        sent = row.sent.is_(True)
        more |= delete_batch(db, row, sent, older_than(db, row.number, row.start, cutoff, sent))
    return more
