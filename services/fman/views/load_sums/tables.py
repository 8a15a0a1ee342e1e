from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import CellTable


class LoadSumRow(CellTable):
    """The offers that are in force in one slice, added up, and what they were planned around."""

    __tablename__ = "load_sums"

    start: Mapped[int] = mapped_column(primary_key=True)
    """In seconds since 1970, as is the end."""
    end: Mapped[int]
    offers: Mapped[float]
    """The mean over the slice."""
    planned_kw: Mapped[float]
    default_kw: Mapped[float]
    unsteered_kw: Mapped[float]
    least_kw: Mapped[float]
    most_kw: Mapped[float]
    base_load_kw: Mapped[float | None]
    import_limit_kw: Mapped[float | None]
    export_limit_kw: Mapped[float | None]
