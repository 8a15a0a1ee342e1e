"""Copy a site's holidays into the `holidays` of each of its rooms and tanks."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from flexoffer.devices.bands import ComfortBandDevice, Holiday
from flexoffer.devices.base import Device, Quantity
from flexoffer.devices.gains import RoomDevice
from flexoffer.devices.local_time import Span
from flexoffer.devices.registry import parse_device
from foa.core.tables import SiteRow

_LEEWAY_K = 1.0


class HolidayWish(Span):
    room_temp_c: Annotated[Quantity, Field(ge=6, le=30)] = 16.0
    """The rooms' thermostat meanwhile, unless theirs is lower. Plans may go 1 K under it."""


def coming_holidays(site: SiteRow, now: datetime) -> list[HolidayWish]:
    return [
        holiday for holiday in map(HolidayWish.model_validate, site.holidays) if holiday.end > now
    ]


def times(span: Span) -> tuple[datetime, datetime]:
    return span.start, span.end


def with_holidays(device: Device, site: SiteRow, now: datetime) -> Device:
    """Add the site's holidays to a room or tank, unless it has its own for the same times."""
    if not isinstance(device, ComfortBandDevice):
        return device
    own = set(map(times, device.holidays))
    added = [
        _entry(device, holiday)
        for holiday in coming_holidays(site, now)
        if times(holiday) not in own
    ]
    if not added:
        return device
    return parse_device(device.model_dump() | {"holidays": [*device.holidays, *added]})


def _entry(device: ComfortBandDevice, holiday: HolidayWish) -> Holiday:
    if not isinstance(device, RoomDevice):  # A lukewarm tank would breed legionella.
        return Holiday(start=holiday.start, end=holiday.end)
    thermostat_c = min(holiday.room_temp_c, device.setpoint_c)
    least_c = min(thermostat_c - _LEEWAY_K, device.min_temp_c)
    return Holiday(
        start=holiday.start, end=holiday.end, thermostat_c=thermostat_c, min_temp_c=least_c
    )
