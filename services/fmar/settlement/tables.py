from sqlalchemy import JSON, ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from flexoffer.market_messages import BidSettlement
from fmar.tables import Table


class ReportRow(Table):
    """A seller's latest delivery report for one bid. The settlements keep the earlier ones."""

    __tablename__ = "reports"

    auction_id: Mapped[str] = mapped_column(ForeignKey("auctions.id"), primary_key=True)
    participant_id: Mapped[str] = mapped_column(primary_key=True)
    bid_id: Mapped[str] = mapped_column(primary_key=True)
    delivered_wh: Mapped[list[int | None]] = mapped_column(JSON)


class SettlementRow(Table):
    """One revision of a bid's settlement. Rows are only ever added."""

    __tablename__ = "settlements"
    __table_args__ = (Index(None, "participant_id", "number"),)

    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    """Follows the last one committed, so of two writers one fails and a cursor skips no row."""
    auction_id: Mapped[str] = mapped_column(ForeignKey("auctions.id"), index=True)
    participant_id: Mapped[str]
    settlement_json: Mapped[str]

    def read(self) -> BidSettlement:
        return BidSettlement.model_validate_json(self.settlement_json)
