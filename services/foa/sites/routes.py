"""Routes to add, change, list and remove sites and their devices."""

from typing import Annotated, Any

from fastapi import APIRouter, Body
from pydantic import PlainValidator
from sqlalchemy import select

from flexoffer import InputError
from flexoffer.devices.registry import AnyDevice, parse_device
from flexoffer.fields import Key
from foa.access import ADMINS, OWNERS
from foa.core.offers import withdraw_offers
from foa.core.tables import DeviceRow, SiteRow
from foa.sites.schemas import DeviceStatus, Site, SiteSettings
from foa.sites.service import find_device, find_site, save_device, save_site, status
from foa.sites.views import site_views
from servicekit.errors import PreconditionFailed
from servicekit.paging import Page, Paging
from servicekit.preconditions import IfNoneMatch
from servicekit.service import CurrentService

router = APIRouter(prefix="/sites", tags=["sites"])

# Documented as a device, but parsed in the route, whose errors can name it.
DeviceFields = Annotated[
    Any, PlainValidator(lambda raw: raw, json_schema_input_type=AnyDevice), Body()
]


@router.get("", dependencies=[ADMINS])
def list_sites(paging: Paging, service: CurrentService) -> Page[Site]:
    with service.database.read() as db:
        page = paging.fetch(db, select(SiteRow), SiteRow.id, lambda row: row)
        return Page(items=site_views(db, page.items), next=page.next)


@router.put("/{site_id}", dependencies=[ADMINS])
def put_site(
    site_id: Key, settings: SiteSettings, service: CurrentService, if_none_match: IfNoneMatch = None
) -> Site:
    with service.database.write() as db:
        if if_none_match and db.get(SiteRow, site_id) is not None:
            raise PreconditionFailed("is that of another site", field="id")
        return site_views(db, [save_site(db, site_id, settings, service.clock.now())])[0]


@router.get("/{site_id}", dependencies=[OWNERS])
def get_site(site_id: Key, service: CurrentService) -> Site:
    with service.database.read() as db:
        return site_views(db, [find_site(db, site_id)])[0]


@router.get("/{site_id}/devices", dependencies=[OWNERS])
def list_devices(site_id: Key, paging: Paging, service: CurrentService) -> Page[DeviceStatus]:
    with service.database.read() as db:
        query = select(DeviceRow).filter_by(site_id=find_site(db, site_id).id)
        return paging.fetch(db, query, DeviceRow.id, status)


@router.put("/{site_id}/devices/{device_id}", dependencies=[OWNERS])
def put_device(
    site_id: Key,
    device_id: Key,
    fields: DeviceFields,
    service: CurrentService,
) -> DeviceStatus:
    """Add a device or change it, as for an EV's next session. The body may leave out `id`."""
    device = parse_device({"id": device_id, **fields} if isinstance(fields, dict) else fields)
    if device.id != device_id:
        raise InputError(f'is "{device.id}", but the path names "{device_id}"', field="id")
    with service.database.write() as db:
        return status(save_device(db, find_site(db, site_id), device, service.clock.now()))


@router.get("/{site_id}/devices/{device_id}", dependencies=[OWNERS])
def get_device(site_id: Key, device_id: Key, service: CurrentService) -> DeviceStatus:
    with service.database.read() as db:
        return status(find_device(db, site_id, device_id))


@router.delete("/{site_id}/devices/{device_id}", status_code=204, dependencies=[OWNERS])
def delete_device(site_id: Key, device_id: Key, service: CurrentService) -> None:
    """Its wiring goes with it. Its commands, offers and readings stay listed."""
    with service.database.write() as db:
        row = find_device(db, site_id, device_id)
        withdraw_offers(db, row, service.clock.now(), "its owner removed the device")
        db.delete(row)
