"""One holiday for all of a site's rooms and tanks. It is kept in each device's `holidays`."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field
from sqlalchemy.orm import Session

from flexoffer import InputError
from flexoffer.fields import Key
from flexoffer.messages import Reply
from foa.access import OWNERS
from foa.devices import DEVICE, parse_device
from foa.devices.bands import Banded, Holiday
from foa.devices.base import Quantity
from foa.devices.gains import Inhabited
from foa.devices.local_time import Span
from foa.sites.service import devices_of, find_site, save_device
from servicekit.errors import Conflict
from servicekit.service import Running

router = APIRouter(prefix="/sites/{site_id}/holidays", tags=["sites"], dependencies=[OWNERS])

_LEEWAY_K = 1.0


class HolidayWish(Span):
    room_temp_c: Annotated[Quantity, Field(ge=6, le=30)] = 16.0
    """The rooms' thermostat meanwhile, unless theirs is lower. Plans may go 1 K under it."""


class SiteHoliday(Reply):
    start: datetime
    end: datetime
    device_ids: list[str]


class Holidays(Reply):
    items: list[SiteHoliday]
    """Those that have not ended, the first first."""


@router.get("")
def list_holidays(site_id: Key, service: Running) -> Holidays:
    with service.database.read() as db:
        return _listed(db, site_id, service.clock.now())


@router.post("")
def post_holiday(site_id: Key, wish: HolidayWish, service: Running) -> Holidays:
    """For every room and tank that the site now has. It replaces one of the same times."""
    with service.database.write() as db:
        now, devices = service.clock.now(), list(_banded(db, site_id))
        if wish.end <= now:
            raise InputError("end: has already passed")
        if not devices:
            raise Conflict("the site has no heating and no tank, so a holiday would change nothing")
        for device in devices:
            coming = [each for each in _without(device, wish) if each.end > now]
            _save(db, site_id, device, [*coming, _holiday_for(device, wish)], now)
        return _listed(db, site_id, now)


@router.delete("", status_code=204)
def delete_holiday(site_id: Key, span: Annotated[Span, Query()], service: Running) -> None:
    """Take the holiday of exactly these times from every device."""
    with service.database.write() as db:
        for device in list(_banded(db, site_id)):
            if (kept := _without(device, span)) != device.holidays:
                _save(db, site_id, device, kept, service.clock.now())


def _banded(db: Session, site_id: str) -> Iterator[Banded]:
    for row in devices_of(db, site_id):
        if isinstance(device := DEVICE.validate_json(row.device_json), Banded):
            yield device


def _without(device: Banded, span: Span) -> list[Holiday]:
    return [each for each in device.holidays if (each.start, each.end) != (span.start, span.end)]


def _holiday_for(device: Banded, wish: HolidayWish) -> Holiday:
    if not isinstance(device, Inhabited):  # A lukewarm tank would breed legionella.
        return Holiday(start=wish.start, end=wish.end)
    thermostat_c = min(wish.room_temp_c, device.setpoint_c)
    least_c = min(thermostat_c - _LEEWAY_K, device.min_temp_c)
    return Holiday(start=wish.start, end=wish.end, thermostat_c=thermostat_c, min_temp_c=least_c)


def _save(
    db: Session, site_id: str, device: Banded, holidays: list[Holiday], now: datetime
) -> None:
    changed = parse_device(device.model_dump() | {"holidays": holidays})
    save_device(db, find_site(db, site_id), changed, now)


def _listed(db: Session, site_id: str, now: datetime) -> Holidays:
    spans = defaultdict(list)
    for device in _banded(db, site_id):
        for span in {(each.start, each.end) for each in device.holidays if each.end > now}:
            spans[span].append(device.id)
    items = [SiteHoliday(start=s, end=e, device_ids=ids) for (s, e), ids in sorted(spans.items())]
    return Holidays(items=items)
