from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from flexoffer.markets.auction.book import BookBid
from fmar.tables import Table


class BidRow(Table):
    """A stored bid. Each participant has its own ids, so a clash reveals no rival's bid."""

    __tablename__ = "bids"

    auction_id: Mapped[str] = mapped_column(ForeignKey("auctions.id"), primary_key=True)
    participant_id: Mapped[str] = mapped_column(primary_key=True)
    id: Mapped[str] = mapped_column(primary_key=True)
    bid_json: Mapped[str]

    @property
    def bid(self) -> BookBid:
        return BookBid.model_validate_json(self.bid_json)
