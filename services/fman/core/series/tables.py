from sqlalchemy.orm import Mapped, mapped_column

from fman.core.quantities import Quantity
from fman.core.tables import CellTable


class IntervalRow(CellTable):
    """One value of a series. No two overlap. Times are seconds since 1970, as in `TimeSeries`."""

    __tablename__ = "intervals"

    location: Mapped[str] = mapped_column(primary_key=True)
    """Empty for the cell as a whole."""
    quantity: Mapped[Quantity] = mapped_column(primary_key=True)
    start: Mapped[int] = mapped_column(primary_key=True)
    end: Mapped[int]
    value: Mapped[float]
