from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, case
from sqlalchemy.orm import Mapped, mapped_column

from flexoffer.market_messages import AuctionStatus
from fmar.auctions.schemas import AuctionPlan
from fmar.tables import Table


class AuctionRow(Table):
    __tablename__ = "auctions"

    number: Mapped[int] = mapped_column(primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    timetable_id: Mapped[str | None]
    document: Mapped[dict[str, Any]]
    """The plan as it was stated. A command moves only the columns below."""
    delivery_start: Mapped[datetime]
    delivery_end: Mapped[datetime] = mapped_column(index=True)
    opens_at: Mapped[datetime]
    closes_at: Mapped[datetime]
    clears_at: Mapped[datetime]
    ended_as: Mapped[AuctionStatus | None] = mapped_column(index=True)
    cancelled_because: Mapped[str | None]
    turnover: Mapped[dict[str, Any] | None]
    """Kept apart from the result, which may be long."""
    settles_at: Mapped[datetime | None] = mapped_column(index=True)
    """When its awards are to be settled next."""

    @property
    def plan(self) -> AuctionPlan:
        return AuctionPlan.model_validate(self.document)

    def status(self, now: datetime) -> AuctionStatus:
        """The clock alone opens and closes the gate, so a slow job never admits a late bid."""
        if self.ended_as:
            return self.ended_as
        if now >= self.closes_at:
            return AuctionStatus.CLOSED
        return AuctionStatus.OPEN if now >= self.opens_at else AuctionStatus.SCHEDULED

    @classmethod
    def has_status(cls, status: AuctionStatus, now: datetime) -> ColumnElement[bool]:
        """`status`, as a query's condition."""
        if status in (AuctionStatus.CLEARED, AuctionStatus.CANCELLED):
            return cls.ended_as == status
        by_the_clock = case(
            (cls.closes_at <= now, AuctionStatus.CLOSED.value),
            (cls.opens_at <= now, AuctionStatus.OPEN.value),
            else_=AuctionStatus.SCHEDULED.value,
        )
        return cls.ended_as.is_(None) & (by_the_clock == status.value)
