from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from foa.tables import Table
from servicekit.pseudonyms import new_pseudonym


class SiteRow(Table):
    __tablename__ = "sites"

    id: Mapped[str] = mapped_column(primary_key=True)
    link_id: Mapped[str] = mapped_column(ForeignKey("links.id"))
    weather_id: Mapped[str | None] = mapped_column(ForeignKey("weather.id"))
    pseudonym: Mapped[str] = mapped_column(default=new_pseudonym)


class DeviceRow(Table):
    __tablename__ = "devices"

    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id"), primary_key=True)
    id: Mapped[str] = mapped_column(primary_key=True)
    device_json: Mapped[str]
    memory_json: Mapped[str | None]
    """What the controller knows of the device's past."""
    offered_for: Mapped[datetime | None]
    """The last period for which the agent has made what offer it could."""
    warnings: Mapped[list[str]] = mapped_column(default=list)
