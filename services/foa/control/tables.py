from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from foa.tables import DeviceLog


class CommandRow(DeviceLog):
    __tablename__ = "commands"

    start: Mapped[datetime]
    until: Mapped[datetime | None]
    mode: Mapped[str | None]
    contacts: Mapped[str | None]
    power_kw: Mapped[float | None]
    reason: Mapped[str]
    error: Mapped[str | None]
    dry_run: Mapped[bool]


class ReadingRow(DeviceLog):
    __tablename__ = "readings"

    start: Mapped[datetime]
    slice_minutes: Mapped[int]
    energy_kwh: Mapped[float]
    level: Mapped[float | None]
    outdoor_c: Mapped[float | None]
    """As it was forecast for the slice, like `ghi_w_per_m2`."""
    ghi_w_per_m2: Mapped[float | None]
    sent: Mapped[bool] = mapped_column(default=False, index=True)

    @property
    def prosumer_id(self) -> str:
        return self.site_id


class FallbackRow(DeviceLog):
    __tablename__ = "fallbacks"

    offer_id: Mapped[str]
    start: Mapped[datetime]
    cause: Mapped[str]
    detail: Mapped[str]
    sent: Mapped[bool] = mapped_column(default=False, index=True)
