from datetime import datetime

from sqlalchemy import ForeignKeyConstraint, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import CellTable, NumberedTable


class ReadingRow(NumberedTable):
    """A value is never edited: a correction is a new row with the next version."""

    __tablename__ = "readings"
    __table_args__ = (
        ForeignKeyConstraint(
            ["cell_id", "prosumer_id"], ["prosumers.cell_id", "prosumers.prosumer_id"]
        ),
        UniqueConstraint("cell_id", "prosumer_id", "start", "device_id", "version"),
    )

    prosumer_id: Mapped[str]
    device_id: Mapped[str]
    start: Mapped[datetime]
    slice_minutes: Mapped[int]
    energy_kwh: Mapped[float]
    version: Mapped[int]
    received_at: Mapped[datetime]
    corrected_at: Mapped[datetime | None]


class ReadingSumRow(CellTable):
    """The readings of one slice, added up as they arrive."""

    __tablename__ = "reading_sums"

    start: Mapped[int] = mapped_column(primary_key=True)
    """In seconds since 1970."""
    slice_minutes: Mapped[int] = mapped_column(primary_key=True)
    household: Mapped[bool] = mapped_column(primary_key=True)
    """Whether they are the households' readings, or the devices'."""
    energy_kwh: Mapped[float]
    meters: Mapped[int]
