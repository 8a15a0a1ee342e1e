"""Find and save sites and devices, and report a device's status."""

from datetime import datetime

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from flexoffer import InputError
from flexoffer.devices.base import Device
from flexoffer.devices.registry import DEVICE
from foa.core.health import Health
from foa.core.memory import Memory
from foa.core.offers import withdraw_offers
from foa.core.tables import DeviceRow, LinkRow, SiteRow, WeatherRow
from foa.drivers.wiring import Wiring
from foa.sites.device_holidays import with_holidays
from foa.sites.schemas import DeviceHealth, DeviceStatus, SiteSettings
from servicekit.audit import PSEUDONYM, Ids
from servicekit.errors import Conflict, NotFound


def find_site(db: Session, site_id: str) -> SiteRow:
    if site := db.get(SiteRow, site_id):
        return site
    raise NotFound(f'there is no site "{site_id}"', code="site_not_found")


def find_device(db: Session, site_id: str, device_id: str) -> DeviceRow:
    if row := db.get(DeviceRow, (find_site(db, site_id).id, device_id)):
        return row
    raise NotFound(f'the site has no device "{device_id}"', code="device_not_found")


def devices_of(db: Session, site_id: str) -> list[DeviceRow]:
    if find_site(db, site_id).control == "gateway":
        raise Conflict(
            "the site is a gateway, whose own energy manager steers its devices",
            code="site_is_gateway",
        )
    return list(db.scalars(select(DeviceRow).filter_by(site_id=site_id).order_by(DeviceRow.id)))


def save_site(db: Session, site_id: str, settings: SiteSettings, now: datetime) -> SiteRow:
    if not db.get(LinkRow, settings.link_id):
        raise InputError(
            f'there is no link "{settings.link_id}"', field="link_id", code="link_not_found"
        )
    if settings.weather_id and not db.get(WeatherRow, settings.weather_id):
        raise InputError(
            f'there is no weather "{settings.weather_id}"',
            field="weather_id",
            code="weather_not_found",
        )
    if (site := db.get(SiteRow, site_id)) and site.control != settings.control:
        for row in db.scalars(select(DeviceRow).filter_by(site_id=site_id)).all():
            if settings.control == "gateway":
                raise Conflict(
                    f'a gateway has no devices; delete "{row.id}" first',
                    field="control",
                    code="site_has_devices",
                )
            if row.wiring_json:
                raise Conflict(
                    f'must stay "wired" while device "{row.id}" has a wiring',
                    field="control",
                    code="site_has_wiring",
                )
            row.offered_for = None
            withdraw_offers(db, row, now, f"its site is now {settings.control}")
    fields = settings.model_dump()
    if site and site.energy_manager != fields["energy_manager"]:
        db.execute(update(DeviceRow).filter_by(site_id=site_id).values(offered_for=None))
    site = db.merge(SiteRow(id=site_id, **fields))
    db.flush()
    return site


def pseudonymise(db: Session, ids: Ids) -> Ids:
    """For the audit log. Any id under a site may name a person, so only the pseudonym stays."""
    if "site_id" not in ids:
        return ids
    site = db.get(SiteRow, ids["site_id"])
    pseudonym = site.pseudonym if site else ids.get(PSEUDONYM)
    return {PSEUDONYM: pseudonym} if pseudonym else {}


def save_device(db: Session, site: SiteRow, device: Device, now: datetime) -> DeviceRow:
    """Unless only its name changes, it gives up its offers until the next period."""
    if site.control == "gateway":
        raise Conflict(
            "the site is a gateway, whose own energy manager keeps its devices",
            code="site_is_gateway",
        )
    if device.needs_weather and not db.get(WeatherRow, site.forecast_id):
        raise InputError(
            f'device "{device.id}": it needs its site to have a weather_id, or a forecast '
            "from its cell's weather feed, which the agent takes over at its next step",
            code="no_weather",
        )
    text = with_holidays(device, site, now).for_agent().model_dump_json()
    row = db.get(DeviceRow, (site.id, device.id))
    if row is None:
        row = DeviceRow(site_id=site.id, id=device.id, device_json=text, warnings=[])
        db.add(row)
    elif type(stored := DEVICE.validate_json(row.device_json)) is not type(device):
        raise Conflict(
            f'device "{device.id}" has another type; delete it first', code="type_changed"
        )
    elif stored.model_copy(update={"name": device.name}).model_dump_json() == text:
        row.device_json = text
    else:
        if row.wiring_json:
            Wiring.model_validate_json(row.wiring_json).require_fit(device)
        row.device_json, row.offered_for = text, None
        withdraw_offers(db, row, now, "its owner changed the device")
    return row


def health_of(row: DeviceRow) -> DeviceHealth:
    health = Memory.loads(row.memory_json).health if row.memory_json else Health()
    return DeviceHealth.model_validate(health)


def status(row: DeviceRow) -> DeviceStatus:
    stated = DeviceStatus(
        device=DEVICE.validate_json(row.device_json),
        not_now_until=row.not_now_until,
        has_wiring=row.wiring_json is not None,
        health=DeviceHealth.model_validate(Health()),
        warnings=row.warnings,
        warning_codes=row.warning_codes or [None] * len(row.warnings),
    )
    if row.memory_json is None:
        return stated
    memory = Memory.loads(row.memory_json)
    return stated.model_copy(
        update={
            "measured_at": memory.meter and memory.meter.at,
            "level": memory.condition.level if memory.meter else None,
            "mode": memory.setting.mode,
            "power_kw": memory.setting.power_kw,
            "reason": memory.reason,
            "reason_code": memory.reason_code,
            "health": DeviceHealth.model_validate(memory.health),
        }
    )
