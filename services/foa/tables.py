"""The bases of FOA's tables."""

from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from servicekit.columns import new_registry


class Table(DeclarativeBase):
    registry = new_registry()


class DeviceLog(Table):
    """Rows about one device, in the order that they were made. They outlive the device."""

    __abstract__ = True

    number: Mapped[int] = mapped_column(primary_key=True, sort_order=-3)
    site_id: Mapped[str] = mapped_column(index=True, sort_order=-2)
    device_id: Mapped[str] = mapped_column(sort_order=-1)
