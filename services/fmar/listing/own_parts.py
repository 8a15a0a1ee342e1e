"""Count a participant's bids and awards in each auction of a list, without parsing a bid."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from fmar.auctions.tables import AuctionRow
from fmar.awards.tables import OutcomeRow
from fmar.bids.tables import BidRow
from fmar.listing.schemas import OwnPart


def own_parts(
    db: Session, participant_id: str, auctions: Sequence[AuctionRow]
) -> dict[str, OwnPart]:
    """By auction id. One that has ended is counted by its outcomes, since old bids are deleted."""
    parts: dict[str, OwnPart] = defaultdict(OwnPart)
    pending = BidRow.auction_id.in_([each.id for each in auctions if not each.ended_as])
    bids = select(BidRow.auction_id, func.count()).filter_by(participant_id=participant_id)
    for auction_id, count in db.execute(bids.where(pending).group_by(BidRow.auction_id)):
        parts[auction_id] = OwnPart(bids=count)
    ended = OutcomeRow.auction_id.in_([each.id for each in auctions if each.ended_as])
    sums = func.count(), func.sum(OutcomeRow.sold_wh), func.sum(OutcomeRow.bought_wh)
    outcomes = select(OutcomeRow.auction_id, *sums).filter_by(participant_id=participant_id)
    for auction_id, count, sold, bought in db.execute(
        outcomes.where(ended).group_by(OutcomeRow.auction_id)
    ):
        parts[auction_id] = OwnPart(bids=count, sold_wh=sold, bought_wh=bought)
    return parts
