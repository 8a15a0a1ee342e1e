"""Routes for an owner's "not now", which leaves a device or a site unsteered for a while."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy.orm import Session

from flexoffer.fields import Key, Model
from flexoffer.messages import Reply
from foa.access import OWNERS
from foa.core import reasons
from foa.core.offers import withdraw_offers
from foa.core.tables import DeviceRow
from foa.sites.service import devices_of, find_device
from servicekit.service import CurrentService

router = APIRouter(prefix="/sites/{site_id}", tags=["sites"], dependencies=[OWNERS])


class NotNow(Model):
    minutes: Annotated[int, Field(strict=True, ge=1, le=30 * 1440)]
    """From now. It takes the place of any earlier "not now"."""


class LeftAlone(Reply):
    until: datetime


@router.put("/devices/{device_id}/not-now")
def put_device_not_now(
    site_id: Key, device_id: Key, not_now: NotNow, service: CurrentService
) -> LeftAlone:
    """The device returns to unsteered at once, and its offers are given up."""
    with service.database.write() as db:
        return _leave_alone(db, [find_device(db, site_id, device_id)], not_now, service.clock.now())


@router.delete("/devices/{device_id}/not-now", status_code=204)
def delete_device_not_now(site_id: Key, device_id: Key, service: CurrentService) -> None:
    """It is steered again from the next period."""
    with service.database.write() as db:
        _resume([find_device(db, site_id, device_id)])


@router.put("/not-now")
def put_site_not_now(site_id: Key, not_now: NotNow, service: CurrentService) -> LeftAlone:
    """For every device that the site now has."""
    with service.database.write() as db:
        return _leave_alone(db, devices_of(db, site_id), not_now, service.clock.now())


@router.delete("/not-now", status_code=204)
def delete_site_not_now(site_id: Key, service: CurrentService) -> None:
    with service.database.write() as db:
        _resume(devices_of(db, site_id))


def _leave_alone(
    db: Session, rows: Iterable[DeviceRow], not_now: NotNow, now: datetime
) -> LeftAlone:
    until = now + timedelta(minutes=not_now.minutes)
    for row in rows:
        row.not_now_until, row.offered_for = until, None
        withdraw_offers(db, row, now, reasons.NOT_NOW.text, "not_now")
    return LeftAlone(until=until)


def _resume(rows: Iterable[DeviceRow]) -> None:
    for row in rows:
        if row.not_now_until:
            row.not_now_until = row.offered_for = None
