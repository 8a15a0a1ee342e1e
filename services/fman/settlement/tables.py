from datetime import datetime

from sqlalchemy import JSON
from sqlalchemy.orm import Mapped, mapped_column

from flexoffer.settlement.meter_history import HourlyDraw
from fman.core.tables import CellTable


class DeviceRecordRow(CellTable):
    """What one settled offer means for its device's later ones. Settling it again rewrites it."""

    __tablename__ = "tallies"

    prosumer_id: Mapped[str] = mapped_column(primary_key=True)
    end: Mapped[datetime] = mapped_column(primary_key=True)
    device_id: Mapped[str] = mapped_column(primary_key=True)
    hours: Mapped[float]
    stated_kwh: Mapped[float]
    overstated_kwh: Mapped[float]
    unread_kwh: Mapped[float]
    read_hours: Mapped[float]
    least_kw: Mapped[float]
    most_kw: Mapped[float]
    left_alone: Mapped[list[HourlyDraw]] = mapped_column(JSON)
    flexibility_kwh: Mapped[float]
    activations: Mapped[int]
    window_end: Mapped[datetime]
