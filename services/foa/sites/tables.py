from datetime import datetime
from typing import Any

from sqlalchemy import JSON, ForeignKey
from sqlalchemy.orm import Mapped, column_property, mapped_column

from foa.tables import Table
from foa.weather.tables import cell_weather_id
from servicekit.pseudonyms import new_pseudonym
from servicekit.sealing import Sealed


class SiteRow(Table):
    __tablename__ = "sites"

    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str | None]
    link_id: Mapped[str] = mapped_column(ForeignKey("links.id"))
    weather_id: Mapped[str | None] = mapped_column(ForeignKey("weather.id"))
    control: Mapped[str]
    energy_manager: Mapped[dict[str, Any] | None]
    pseudonym: Mapped[str] = mapped_column(default=new_pseudonym)
    holidays: Mapped[list[dict[str, Any]]] = mapped_column(JSON, default=list)
    """Each a `HolidayWish`, which every room and tank gets as it is saved."""

    @property
    def forecast_id(self) -> str:
        return self.weather_id or cell_weather_id(self.link_id)


class DeviceRow(Table):
    __tablename__ = "devices"

    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id"), primary_key=True)
    id: Mapped[str] = mapped_column(primary_key=True)
    path: Mapped[str] = column_property(site_id + "/" + id, deferred=True)
    """Orders the devices of all sites."""
    device_json: Mapped[str]
    wiring_json: Mapped[str | None] = mapped_column(Sealed)
    """With its passwords."""
    health: Mapped[str] = mapped_column(default="unknown")
    """The state in `memory_json`, for queries."""
    memory_json: Mapped[str | None]
    """What the controller knows of the device's past."""
    notebook_json: Mapped[str | None]
    """Its owner's preferences, and what the agent has learnt."""
    offered_for: Mapped[datetime | None]
    """The last period for which the agent has made what offer it could."""
    not_now_until: Mapped[datetime | None] = mapped_column(index=True)
    """Its owner wants it left alone until this."""
    warnings: Mapped[list[str]] = mapped_column(default=list)
