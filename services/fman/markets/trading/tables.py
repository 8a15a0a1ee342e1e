from datetime import datetime

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import NumberedTable
from fman.markets.trading.schemas import Trade


class TradeRow(NumberedTable):
    """A cell's bids in one auction. They are stored before they are sent."""

    __tablename__ = "trades"
    __table_args__ = (
        Index(None, "cell_id", "ends_at"),
        Index(None, "cell_id", "settled"),
        Index(None, "cell_id", "unreported"),
        Index(None, "cell_id", "auction_id"),
    )

    auction_id: Mapped[str]
    starts_at: Mapped[datetime]
    """The first slice that an award can change."""
    ends_at: Mapped[datetime]
    """The end of the rebound."""
    reserved: Mapped[list[str]]
    """The ids of the offers that keep their schedules until it is decided."""
    decided: Mapped[bool] = mapped_column(default=False)
    settled: Mapped[bool] = mapped_column(default=False)
    unreported: Mapped[bool] = mapped_column(default=False)
    """Whether the market has yet to hear what was delivered."""
    trade_json: Mapped[str]

    def read(self) -> Trade:
        return Trade.model_validate_json(self.trade_json)
