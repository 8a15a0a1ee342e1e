from datetime import datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.market_messages import AuctionStatus
from flexoffer.markets import clear_auction
from fmar.auctions.service import close_gate, find_auction
from fmar.auctions.tables import AuctionRow
from fmar.awards.service import cancel, publish
from fmar.bids.service import load_book
from servicekit.errors import Conflict
from servicekit.jobs import Job, enqueue
from servicekit.service import Service

CLEAR_JOB = "clear"
_LONGEST_SEARCH = timedelta(minutes=2)


def clear_now(db: Session, auction: AuctionRow, now: datetime) -> None:
    if auction.ended_as == AuctionStatus.CANCELLED:
        cause = f"the auction is cancelled: {auction.cancelled_because}"
        raise Conflict(cause, code="auction_cancelled")
    close_gate(auction, now)
    auction.clears_at = min(auction.clears_at, now)
    enqueue(db, CLEAR_JOB, auction.id, now, key="once")


def queue_due_auctions(service: Service) -> None:
    with service.database.write() as db:
        now = service.clock.now()
        due = select(AuctionRow).where(AuctionRow.ended_as.is_(None), AuctionRow.clears_at <= now)
        for auction in db.scalars(due.order_by(AuctionRow.clears_at).with_for_update()).all():
            if not _has_ended(db, auction, now):
                clear_now(db, auction, now)


def run_clearing(service: Service, job: Job) -> None:
    """Clear the job's auction outside any transaction, so that other auctions keep taking bids."""
    with service.database.read() as db:
        auction = find_auction(db, job.subject)
        book, left = load_book(db, auction), auction.delivery_start - service.clock.now()
    # The winners need the other half of the time that is left to plan.
    seconds = min(left / 2, _LONGEST_SEARCH).total_seconds()
    result = clear_auction(book, time_limit_seconds=max(seconds, 0))
    with service.database.write() as db:
        auction, now = find_auction(db, job.subject, lock=True), service.clock.now()
        if not _has_ended(db, auction, now):
            publish(db, auction, book, result, now)


def _has_ended(db: Session, auction: AuctionRow, now: datetime) -> bool:
    """Whether the auction has ended. One whose delivery has begun is cancelled first."""
    if auction.ended_as is None and now > auction.delivery_start:
        cancel(db, auction, now, "it had not cleared when its delivery began")
    return auction.ended_as is not None
