from enum import StrEnum

from sqlalchemy.orm import Mapped, mapped_column

from fman.tables import CellTable


class Quantity(StrEnum):
    PRICE = "price"
    BASE_LOAD = "base load"


class IntervalRow(CellTable):
    """One value of a series. No two overlap. Times are seconds since 1970, as in `TimeSeries`."""

    __tablename__ = "intervals"

    quantity: Mapped[Quantity] = mapped_column(primary_key=True)
    start: Mapped[int] = mapped_column(primary_key=True)
    end: Mapped[int]
    value: Mapped[float]
