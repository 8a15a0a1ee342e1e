"""Delete the bids of auctions that ended long ago. Their results are kept."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from fmar.auctions.tables import AuctionRow
from fmar.bids.tables import BidRow
from servicekit.retention import Cutoffs, delete_batch


def drop_old_books(db: Session, cutoffs: Cutoffs) -> bool:
    old = select(AuctionRow.id).where(
        AuctionRow.delivery_end < cutoffs.evidence,
        AuctionRow.clears_at < cutoffs.evidence,
        AuctionRow.ended_as.is_not(None),
    )
    return delete_batch(db, BidRow, BidRow.auction_id.in_(old))
