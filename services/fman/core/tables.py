"""The bases of FMAN's tables."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from servicekit.columns import new_registry


class Table(DeclarativeBase):
    registry = new_registry()


class CellTable(Table):
    """Rows that belong to one cell."""

    __abstract__ = True

    cell_id: Mapped[str] = mapped_column(ForeignKey("cells.id"), primary_key=True, sort_order=-2)


class NumberedTable(CellTable):
    """Rows that are listed in the order of `CellRow.take_number`."""

    __abstract__ = True

    number: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
