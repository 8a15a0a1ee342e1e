"""Routes for a device's wiring. It has addresses in the home, so only admins see and set it."""

from typing import Any

from fastapi import APIRouter, Depends
from pydantic import TypeAdapter
from sqlalchemy.orm import Session

from flexoffer.devices.registry import DEVICE
from flexoffer.fields import Key
from foa.access import OWNERS
from foa.core.offers import withdraw_offers
from foa.drivers.boxes.base import WITH_PASSWORDS
from foa.drivers.probe import WiringTest, probe
from foa.drivers.wiring import AnyBox, Wiring
from foa.sites.service import find_device, find_site
from servicekit.auth import allow
from servicekit.errors import Conflict, NotFound
from servicekit.service import CurrentService

router = APIRouter(tags=["wiring"])

_WIRING = "/sites/{site_id}/devices/{device_id}/wiring"
_INSTALLERS = Depends(allow())


@router.get("/drivers/schema", dependencies=[_INSTALLERS], include_in_schema=False)
def get_driver_schema() -> dict[str, Any]:
    """The JSON Schema of every kind of box. It serves the console, and is no public route."""
    return TypeAdapter(AnyBox).json_schema()


@router.put(_WIRING, dependencies=[_INSTALLERS])
def put_wiring(site_id: Key, device_id: Key, wiring: Wiring, service: CurrentService) -> Wiring:
    """It takes effect at the next step. The old wiring's outputs are returned to rest first.

    A masked password keeps the stored one, unless its box has a new address.
    """
    with service.database.write() as db:
        row = find_device(db, site_id, device_id)
        if find_site(db, site_id).control != "wired":
            raise Conflict('the site needs "control": "wired" first', code="site_not_wired")
        wiring.require_fit(DEVICE.validate_json(row.device_json))
        stored = Wiring.model_validate_json(row.wiring_json) if row.wiring_json else None
        row.wiring_json = wiring.with_passwords_of(stored).model_dump_json(context=WITH_PASSWORDS)
        return wiring


@router.get(_WIRING, dependencies=[_INSTALLERS])
def get_wiring(site_id: Key, device_id: Key, service: CurrentService) -> Wiring:
    """Passwords are masked."""
    with service.database.read() as db:
        return _find(db, site_id, device_id)


@router.delete(_WIRING, status_code=204, dependencies=[_INSTALLERS])
def delete_wiring(site_id: Key, device_id: Key, service: CurrentService) -> None:
    with service.database.write() as db:
        _find(db, site_id, device_id)
        row = find_device(db, site_id, device_id)
        row.wiring_json = None
        withdraw_offers(db, row, service.clock.now(), "its wiring was removed")


@router.post(f"{_WIRING}/test", dependencies=[OWNERS])
def test_wiring(site_id: Key, device_id: Key, service: CurrentService) -> WiringTest:
    """Read every box now. Nothing is switched, and the reply has no address."""
    with service.database.read() as db:
        wiring = _find(db, site_id, device_id)
    return probe(wiring)


def _find(db: Session, site_id: str, device_id: str) -> Wiring:
    if text := find_device(db, site_id, device_id).wiring_json:
        return Wiring.model_validate_json(text)
    raise NotFound(f'device "{device_id}" has no wiring', code="wiring_not_found")
