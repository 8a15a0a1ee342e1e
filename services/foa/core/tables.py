"""FOA's database tables."""

from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

from sqlalchemy import JSON, ForeignKey
from sqlalchemy.orm import DeclarativeBase, Mapped, column_property, mapped_column

from flexoffer.messages import Timetable
from servicekit.columns import new_registry
from servicekit.encryption import EncryptedText
from servicekit.pseudonyms import new_pseudonym


class Table(DeclarativeBase):
    registry = new_registry()


class LinkRow(Table):
    """A link to one cell of a manager, and what the agent last heard from it."""

    __tablename__ = "links"

    id: Mapped[str] = mapped_column(primary_key=True)
    url: Mapped[str]
    cell_id: Mapped[str]
    token: Mapped[str] = mapped_column(EncryptedText)
    last_timetable: Mapped[dict[str, Any] | None]
    last_prices: Mapped[list[list[float]] | None] = mapped_column(JSON)
    """Start and end in seconds since 1970, and EUR/MWh."""
    cursor: Mapped[str | None]
    last_contact: Mapped[datetime | None]
    problem: Mapped[str | None]
    problem_code: Mapped[str | None]

    @property
    def timetable(self) -> Timetable | None:
        return Timetable(**self.last_timetable) if self.last_timetable else None


class WeatherRow(Table):
    """A weather forecast, which any number of sites may use."""

    __tablename__ = "weather"

    id: Mapped[str] = mapped_column(primary_key=True)
    forecast: Mapped[dict[str, Any]]

    @property
    def span(self) -> tuple[datetime, datetime]:
        start = datetime.fromisoformat(self.forecast["start"])
        minutes = self.forecast["slice_minutes"] * len(self.forecast["temp_c"])
        return start, start + timedelta(minutes=minutes)


def cell_weather_id(link_id: str) -> str:
    """The id of the forecast that comes from a link's cell. No user's id has a colon."""
    return f"link:{link_id}"


class SiteRow(Table):
    """A home or other site: one prosumer of a cell."""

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
    """A device of a site, with its wiring and the agent's records of it."""

    __tablename__ = "devices"

    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id"), primary_key=True)
    id: Mapped[str] = mapped_column(primary_key=True)
    path: Mapped[str] = column_property(site_id + "/" + id, deferred=True)
    """Orders the devices of all sites."""
    device_json: Mapped[str]
    wiring_json: Mapped[str | None] = mapped_column(EncryptedText)
    """Its wiring, with the passwords."""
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
    warning_codes: Mapped[list[str | None] | None] = mapped_column(JSON)


class EarningsRow(Table):
    """A site's earnings in one month, cached from its manager's statement."""

    __tablename__ = "earnings"

    site_id: Mapped[str] = mapped_column(ForeignKey("sites.id"), primary_key=True)
    month: Mapped[str] = mapped_column(primary_key=True)
    settled: Mapped[dict[str, Any] | None]
    """The sums of the last statement that came."""
    asked_at: Mapped[datetime]
    problem: Mapped[str | None]
    problem_code: Mapped[str | None]


class DeviceLog(Table):
    """Rows about one device, in the order that they were made. They outlive the device."""

    __abstract__ = True

    number: Mapped[int] = mapped_column(primary_key=True, sort_order=-3)
    site_id: Mapped[str] = mapped_column(index=True, sort_order=-2)
    device_id: Mapped[str] = mapped_column(sort_order=-1)


class Stage(StrEnum):
    """How far an offer has got with the manager."""

    UNSENT = "unsent"
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    WITHDRAWING = "withdrawing"
    WITHDRAWN = "withdrawn"


class OfferRow(DeviceLog):
    """An offer for one device, and the schedule that came back."""

    __tablename__ = "offers"

    id: Mapped[str] = mapped_column(unique=True)
    stage: Mapped[Stage] = mapped_column(index=True)
    reason: Mapped[str | None]
    since: Mapped[datetime]
    until: Mapped[datetime] = mapped_column(index=True)
    """It governs the device from `since` to this. A newer offer cuts it short."""
    offer_json: Mapped[str]
    version: Mapped[int] = mapped_column(default=0)
    """The version of the newest assignment that arrived in time, valid or not."""
    schedule_json: Mapped[str | None]
    causes: Mapped[list[str]] = mapped_column(default=list)
    """The fallbacks that the manager has been told of."""


class CommandRow(DeviceLog):
    """A command to a device, whether or not it got through."""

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
    """The energy that a device drew in one slice."""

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
    """A notice to the manager that a device has left its schedule."""

    __tablename__ = "fallbacks"

    offer_id: Mapped[str]
    start: Mapped[datetime]
    cause: Mapped[str]
    detail: Mapped[str]
    sent: Mapped[bool] = mapped_column(default=False, index=True)
