from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import CellTable, NumberedTable


class PositionRow(CellTable):
    """What the cell has bought and sold for one slice. It concerns the load of its offers."""

    __tablename__ = "positions"
    __table_args__ = (Index(None, "cell_id", "end"), Index(None, "cell_id", "settled"))

    start: Mapped[datetime] = mapped_column(primary_key=True)
    end: Mapped[datetime]
    day_ahead_kw: Mapped[float]
    intraday_kw: Mapped[float] = mapped_column(default=0.0)
    intraday_eur: Mapped[float] = mapped_column(default=0.0)
    rounding_kw: Mapped[float]
    """How far the baseline lies above the position, which is traded in steps."""
    increase_kw: Mapped[float]
    decrease_kw: Mapped[float]
    increased_kwh: Mapped[float] = mapped_column(default=0.0)
    decreased_kwh: Mapped[float] = mapped_column(default=0.0)
    settled: Mapped[bool] = mapped_column(default=False)

    @property
    def hours(self) -> float:
        return (self.end - self.start) / timedelta(hours=1)


class ShareRow(NumberedTable):
    """A device's part of a bid or a replan. In each slice the last accepted one counts."""

    __tablename__ = "reserve_shares"
    __table_args__ = (Index(None, "cell_id", "end"), Index(None, "cell_id", "study_id"))

    study_id: Mapped[int]
    accepted: Mapped[bool]
    prosumer_id: Mapped[str]
    device_id: Mapped[str]
    start: Mapped[datetime]
    end: Mapped[datetime]
    power_kw: Mapped[dict[str, Any]]
    """`baseline`, `increase` and `decrease` for each slice, and any reach in those directions."""


class ActivationRow(NumberedTable):
    __tablename__ = "activations"
    __table_args__ = (UniqueConstraint("cell_id", "id"), Index(None, "cell_id", "end"))

    id: Mapped[str]
    direction: Mapped[str]
    power_kw: Mapped[float]
    start: Mapped[datetime]
    end: Mapped[datetime]
    assigned_kw: Mapped[float]
    devices: Mapped[int]
