"""The route that adds a site's devices from a fleet file."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import TypeAdapter, ValidationError

from flexoffer import InputError
from flexoffer.devices.files.reading import parse_fleet
from flexoffer.devices.registry import AnyDevice
from flexoffer.errors import quoted
from flexoffer.fields import Key
from flexoffer.formats.hints import TableHints
from flexoffer.messages import Reply
from foa.access import OWNERS
from foa.core.tables import DeviceRow
from foa.sites.service import find_site, save_device
from servicekit.service import CurrentService
from servicekit.uploads import TAKES_FILE, File, PreviewQuery, reading_file, write_unless_preview

router = APIRouter(prefix="/sites/{site_id}/devices", tags=["sites"])

MAX_DEVICES = 1000
MAX_BYTES = 2**21
"""Ample for that many devices, and little enough to parse in a few seconds."""

_KEY: TypeAdapter[str] = TypeAdapter(Key)


class FleetQuery(PreviewQuery, TableHints):
    pass


class FleetUpload(Reply):
    stored: bool
    format: str
    added: list[str]
    replaced: list[str]
    """The ids that the site already had."""
    devices: list[AnyDevice]
    """With the values that the agent assumes filled in."""
    notes: list[str]


@router.post("/upload", dependencies=[OWNERS], openapi_extra=TAKES_FILE)
def upload_fleet(
    site_id: Key, file: File, query: Annotated[FleetQuery, Query()], service: CurrentService
) -> FleetUpload:
    """Add or change every device of a fleet file, or none. The site's other devices stay."""
    with reading_file():
        fleet = parse_fleet(file, query, MAX_BYTES)
        if len(fleet.devices) > MAX_DEVICES:
            raise InputError(
                f"has {len(fleet.devices):,} devices; one upload takes {MAX_DEVICES:,}"
            )
        ids = [_as_key(device.id) for device in fleet.devices]
    with write_unless_preview(service.database, query) as db:
        site, now = find_site(db, site_id), service.clock.now()
        known = {name for name in ids if db.get(DeviceRow, (site.id, name))}
        for device in fleet.devices:
            save_device(db, site, device, now)
    understood: list[Any] = [device.for_agent() for device in fleet.devices]
    return FleetUpload(
        stored=not query.preview,
        format=fleet.format,
        added=[name for name in ids if name not in known],
        replaced=[name for name in ids if name in known],
        devices=understood,
        notes=fleet.notes,
    )


def _as_key(name: str) -> str:
    try:
        return _KEY.validate_python(name)
    except ValidationError:
        raise InputError(
            f"device {quoted(name)}: id: stands in URLs here, so it may have up to 64 "
            'letters a to z, digits, ".", "_" and "-"'
        ) from None
