from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import CellTable


class StudyRow(CellTable):
    """A study's request and result. It holds totals only, so erasure need not look in here."""

    __tablename__ = "studies"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    """The id of its job."""
    kind: Mapped[str]
    request: Mapped[dict[str, Any]]
    result: Mapped[dict[str, Any] | None]
    accepted_at: Mapped[datetime | None]
    """When the operator acted on the result."""
