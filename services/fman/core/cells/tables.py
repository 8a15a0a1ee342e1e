from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from fman.core.cells.schemas import CellSettings
from fman.core.tables import Table
from servicekit.ids import new_id


class CellRow(Table):
    __tablename__ = "cells"

    id: Mapped[str] = mapped_column(primary_key=True)
    document: Mapped[dict[str, Any]]
    """The settings, kept whole so that a new one needs no migration."""
    fingerprint: Mapped[str] = mapped_column(default=lambda: new_id().hex[-16:])
    """Tells it from the cells of other servers, which may have the same id."""
    last_number: Mapped[int] = mapped_column(default=0)
    readings_settled_to: Mapped[int] = mapped_column(default=0)
    """Settlement has taken note of the readings up to this number."""
    overdue_to: Mapped[datetime | None]
    """The time for readings is over for what ended by then."""
    closed_before: Mapped[datetime | None]
    """Offers have been dropped that a reading for an earlier time would need."""
    evidence_dropped_to: Mapped[int] = mapped_column(default=0)
    """The settlements up to this number have lost their slices."""

    @property
    def settings(self) -> CellSettings:
        return CellSettings.model_validate(self.document)

    def take_number(self) -> int:
        """A number for a new row of this cell, which must be locked.

        The lock makes numbers rise in the order of their commits, so a cursor skips no row.
        """
        self.last_number += 1
        return self.last_number
