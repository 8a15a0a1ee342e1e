"""Routes for a site's holidays, each of which applies to all its rooms and tanks."""

from collections import defaultdict
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from sqlalchemy.orm import Session

from flexoffer import InputError
from flexoffer.devices.bands import MAX_HOLIDAYS, ComfortBandDevice
from flexoffer.devices.local_time import Span
from flexoffer.devices.registry import DEVICE
from flexoffer.fields import Key
from flexoffer.messages import Reply
from foa.access import OWNERS
from foa.sites.device_holidays import HolidayWish, coming_holidays, times
from foa.sites.service import devices_of, find_site, save_device
from servicekit.errors import Conflict
from servicekit.service import CurrentService

router = APIRouter(prefix="/sites/{site_id}/holidays", tags=["sites"], dependencies=[OWNERS])


class SiteHoliday(Reply):
    start: datetime
    end: datetime
    device_ids: list[str]


class Holidays(Reply):
    items: list[SiteHoliday]
    """Those that have not ended, the first first."""


@router.get("")
def list_holidays(site_id: Key, service: CurrentService) -> Holidays:
    with service.database.read() as db:
        return _listed(db, site_id, service.clock.now())


@router.post("")
def post_holiday(site_id: Key, holiday: HolidayWish, service: CurrentService) -> Holidays:
    """For every room and tank, even one added later. It replaces one of the same times."""
    with service.database.write() as db:
        site, now = find_site(db, site_id), service.clock.now()
        if holiday.end <= now:
            raise InputError("has already passed", field="end")
        others = [each for each in coming_holidays(site, now) if times(each) != times(holiday)]
        if len(others) >= MAX_HOLIDAYS:
            raise Conflict(
                f"the site has {MAX_HOLIDAYS} holidays ahead; delete one first",
                code="too_many_holidays",
            )
        site.holidays = [each.model_dump(mode="json") for each in (*others, holiday)]
        for device in _banded(db, site_id):
            kept = [
                own for own in device.holidays if own.end > now and times(own) != times(holiday)
            ]
            save_device(db, site, device.model_copy(update={"holidays": kept}), now)
        return _listed(db, site_id, now)


@router.delete("", status_code=204)
def delete_holiday(site_id: Key, span: Annotated[Span, Query()], service: CurrentService) -> None:
    """Take the holiday of exactly these times from the site and every device."""
    with service.database.write() as db:
        site, now = find_site(db, site_id), service.clock.now()
        others = [each for each in coming_holidays(site, now) if times(each) != times(span)]
        site.holidays = [each.model_dump(mode="json") for each in others]
        for device in _banded(db, site_id):
            kept = [own for own in device.holidays if times(own) != times(span)]
            if kept != device.holidays:
                save_device(db, site, device.model_copy(update={"holidays": kept}), now)


def _banded(db: Session, site_id: str) -> list[ComfortBandDevice]:
    devices = (DEVICE.validate_json(row.device_json) for row in devices_of(db, site_id))
    return [device for device in devices if isinstance(device, ComfortBandDevice)]


def _listed(db: Session, site_id: str, now: datetime) -> Holidays:
    holidays = coming_holidays(find_site(db, site_id), now)
    spans = defaultdict(list, {times(holiday): list[str]() for holiday in holidays})
    for device in _banded(db, site_id):
        for span in {times(each) for each in device.holidays if each.end > now}:
            spans[span].append(device.id)
    items = [SiteHoliday(start=s, end=e, device_ids=ids) for (s, e), ids in sorted(spans.items())]
    return Holidays(items=items)
