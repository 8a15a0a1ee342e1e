"""The table of wholesale positions."""

from datetime import datetime, timedelta

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import CellTable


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
