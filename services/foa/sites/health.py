"""The route that lists the health of the devices of all sites."""

from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.devices.registry import DEVICE
from foa.access import ADMINS
from foa.core.health import HealthState
from foa.core.tables import DeviceRow
from foa.sites.schemas import HealthEntry
from foa.sites.service import health_of
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/device-health", tags=["sites"], dependencies=[ADMINS])


@router.get("")
def list_device_health(
    paging: Paging, service: CurrentService, state: HealthState | None = None, faulty: bool = False
) -> Page[HealthEntry]:
    """The devices of every site. `faulty` leaves out those that are `ok` or not yet measured."""
    query = select(DeviceRow).filter_by(**{"health": state} if state else {})
    if faulty:
        query = query.where(DeviceRow.health.not_in(("ok", "unknown")))
    with service.database.read() as db:
        return paging.fetch(db, query, DeviceRow.path, _view)


def _view(row: DeviceRow) -> HealthEntry:
    name = DEVICE.validate_json(row.device_json).name
    return HealthEntry(
        site_id=row.site_id, device_id=row.id, device_name=name, health=health_of(row)
    )
