from sqlalchemy.orm import Mapped, mapped_column

from fman.tables import CellTable


class HouseholdSumRow(CellTable):
    """The households' readings of one slice, added up as they arrive."""

    __tablename__ = "household_sums"

    start: Mapped[int] = mapped_column(primary_key=True)
    """In seconds since 1970."""
    slice_minutes: Mapped[int] = mapped_column(primary_key=True)
    energy_kwh: Mapped[float]
    meters: Mapped[int]
