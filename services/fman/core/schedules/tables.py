from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKeyConstraint, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import CellTable, NumberedTable


class AssignmentRow(NumberedTable):
    """One published schedule. Rows are only ever added."""

    __tablename__ = "assignments"
    __table_args__ = (
        ForeignKeyConstraint(["cell_id", "offer_id"], ["offers.cell_id", "offers.id"]),
        UniqueConstraint("cell_id", "offer_id", "version"),
        Index(None, "cell_id", "prosumer_id", "number"),
    )

    offer_id: Mapped[str]
    version: Mapped[int]
    prosumer_id: Mapped[str]
    device_id: Mapped[str | None]
    plan_id: Mapped[int | None]
    """None for a manual schedule, an activation, or a share of the outer cell's."""
    manual: Mapped[bool] = mapped_column(default=False)
    assigned_at: Mapped[datetime]
    schedule_json: Mapped[str]
    activation_json: Mapped[str | None]


class PublicationRow(CellTable):
    """A large plan that is decided, and on its way to the offers. Until then the feed waits."""

    __tablename__ = "publications"

    attempt: Mapped[int]
    """The plan's number."""
    feed_held_after: Mapped[int]
    report: Mapped[dict[str, Any]] = mapped_column(deferred=True)
