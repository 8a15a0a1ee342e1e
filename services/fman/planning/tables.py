from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import CellTable, NumberedTable


class PlanRow(NumberedTable):
    """A finished plan. It is numbered before its offers are loaded, so a higher number is newer."""

    __tablename__ = "plans"

    id: Mapped[int] = mapped_column(unique=True)
    """The id of the job that made it."""
    summary: Mapped[dict[str, Any]]
    details: Mapped[dict[str, Any]] = mapped_column(deferred=True)


class PlanReasonsRow(CellTable):
    __tablename__ = "plan_grounds"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    """That of its plan."""
    grounds_json: Mapped[str]
