from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from foa.tables import Table


class EarningsRow(Table):
    __tablename__ = "earnings"

    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id"), primary_key=True)
    month: Mapped[str] = mapped_column(primary_key=True)
    settled: Mapped[dict[str, Any] | None]
    """The sums of the last statement that came."""
    asked_at: Mapped[datetime]
    problem: Mapped[str | None]
