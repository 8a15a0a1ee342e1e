from datetime import datetime

from pydantic import TypeAdapter
from sqlalchemy import Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from flexoffer import FlexOffer, Schedule
from fman.core.tables import CellTable, NumberedTable
from fman.markets.nesting.schemas import Member, PartKind, Stage

MEMBERS = TypeAdapter(list[Member])


class PartRow(NumberedTable):
    """One offer to the outer cell. It is stored before it is sent."""

    __tablename__ = "outer_offers"
    __table_args__ = (
        UniqueConstraint("cell_id", "id"),
        Index(None, "cell_id", "period"),
        Index(None, "cell_id", "status"),
    )

    id: Mapped[str]
    device_id: Mapped[str]
    """What the outer cell knows it as. Its members change from period to period."""
    kind: Mapped[PartKind]
    period: Mapped[datetime]
    """From when it takes the place of the device's earlier offers."""
    ends_at: Mapped[datetime]
    status: Mapped[Stage] = mapped_column(default=Stage.UNSENT)
    reason: Mapped[str | None]
    offer_json: Mapped[str]
    members_json: Mapped[str]
    schedule_json: Mapped[str | None]

    def read_offer(self) -> FlexOffer:
        return FlexOffer.model_validate_json(self.offer_json)

    def read_members(self) -> list[Member]:
        return MEMBERS.validate_json(self.members_json)

    def read_schedule(self) -> Schedule | None:
        return Schedule.model_validate_json(self.schedule_json) if self.schedule_json else None


class CursorsRow(CellTable):
    """How far a cell has come in what it exchanges with its outer cell."""

    __tablename__ = "outer_cursors"

    schedules: Mapped[str] = mapped_column(default="0")
    settlements: Mapped[int] = mapped_column(default=0)
    readings: Mapped[int]
    """The cell's own, which have been reported up to this number."""
