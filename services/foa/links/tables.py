from datetime import datetime
from typing import Any

from sqlalchemy import JSON
from sqlalchemy.orm import Mapped, mapped_column

from flexoffer.messages import Timetable
from foa.tables import Table
from servicekit.sealing import Sealed


class LinkRow(Table):
    __tablename__ = "links"

    id: Mapped[str] = mapped_column(primary_key=True)
    url: Mapped[str]
    cell_id: Mapped[str]
    token: Mapped[str] = mapped_column(Sealed)
    last_timetable: Mapped[dict[str, Any] | None]
    last_prices: Mapped[list[list[float]] | None] = mapped_column(JSON)
    """Start and end in seconds since 1970, and EUR/MWh."""
    cursor: Mapped[str | None]
    last_contact: Mapped[datetime | None]
    problem: Mapped[str | None]

    @property
    def timetable(self) -> Timetable | None:
        return Timetable(**self.last_timetable) if self.last_timetable else None
