from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from fmar.tables import Table


class ResultRow(Table):
    """The result of a cleared auction. It is written once."""

    __tablename__ = "results"

    auction_id: Mapped[str] = mapped_column(ForeignKey("auctions.id"), primary_key=True)
    result_json: Mapped[str]


class OutcomeRow(Table):
    """What became of one bid. Rows are only ever added."""

    __tablename__ = "outcomes"
    __table_args__ = (Index(None, "participant_id", "number"),)

    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    """Follows the last one committed, so of two writers one fails and a cursor skips no row."""
    auction_id: Mapped[str] = mapped_column(ForeignKey("auctions.id"), index=True)
    participant_id: Mapped[str]
    bid_id: Mapped[str]
    sold_wh: Mapped[int]
    bought_wh: Mapped[int]
    outcome_json: Mapped[str]
