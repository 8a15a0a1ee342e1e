"""An owner's word that a device is ready, their preferences, and what the agent has learnt."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from fastapi import APIRouter
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.devices.appliance import Appliance
from flexoffer.devices.registry import DEVICE
from flexoffer.fields import Key
from flexoffer.messages import Reply
from foa.access import OWNERS
from foa.control.memory import Memory
from foa.control.tables import ReadingRow
from foa.learning import sessions
from foa.learning.notebook import Learnt, Notebook, Preferences
from foa.learning.sessions import Ready, Sessional
from foa.links.tables import LinkRow
from foa.sites.service import find_device, find_site, save_device
from foa.sites.tables import DeviceRow
from servicekit.errors import Conflict
from servicekit.service import Running

router = APIRouter(
    prefix="/sites/{site_id}/devices/{device_id}", tags=["sites"], dependencies=[OWNERS]
)

_RUNNING_KWH = 0.02
"""Less in two slices is standby, or its owner pressing start."""


class OpenSession(Reply):
    start: datetime
    """The earliest time at which it draws power."""
    finish_by: datetime
    energy_kwh: float
    warnings: list[str]


@router.put("/ready")
def put_ready(site_id: Key, device_id: Key, wish: Ready, service: Running) -> OpenSession:
    """The appliance is loaded, or the EV plugged in. Say it again to change the wish."""
    with service.database.write() as db:
        row, site = find_device(db, site_id, device_id), find_site(db, site_id)
        now = service.clock.now()
        device, notebook = _sessional(row), Notebook.loads(row.notebook_json)
        if not (timetable := db.get_one(LinkRow, site.link_id).timetable):
            raise Conflict("the agent has yet to reach the cell's manager, whose clock it goes by")
        if isinstance(device, Appliance):
            _require_idle(db, row, now)
            kwh = sum(sessions.as_believed(device, notebook).profile_kwh)
            device, warnings = sessions.loaded(device, wish, notebook, now, timetable)
        else:
            zone = ZoneInfo(timetable.timezone)
            device, warnings = sessions.plugged_in(device, wish, notebook, now, zone)
            kwh = device.energy_kwh
        start, end = sessions.span_of(device, notebook)
        said = {"finish_by": wish.finish_by, "not_before": wish.not_before} if wish.remember else {}
        liked = {name: value for name, value in said.items() if isinstance(value, str)}
        notebook = sessions.noting(notebook, device, predicted=False).changed(
            preferences=notebook.preferences.model_copy(update=liked),
            held_until=start if isinstance(device, Appliance) else None,
        )
        save_device(db, site, device, now).notebook_json = notebook.model_dump_json()
    return OpenSession(start=start, finish_by=end, energy_kwh=kwh, warnings=warnings)


@router.delete("/ready", status_code=204)
def delete_ready(site_id: Key, device_id: Key, service: Running) -> None:
    """End its session now. It gives up its offers, and runs unsteered."""
    with service.database.write() as db:
        row, now = find_device(db, site_id, device_id), service.clock.now()
        device, notebook = _sessional(row), Notebook.loads(row.notebook_json)
        save_device(db, find_site(db, site_id), sessions.ended(device, now), now)
        # An automatic session must not come straight back.
        rest = sessions.span_of(device, notebook)[1]
        row.notebook_json = notebook.changed(held_until=None, quiet_until=rest).model_dump_json()


@router.get("/preferences")
def get_preferences(site_id: Key, device_id: Key, service: Running) -> Preferences:
    with service.database.read() as db:
        return Notebook.loads(find_device(db, site_id, device_id).notebook_json).preferences


@router.put("/preferences")
def put_preferences(
    site_id: Key, device_id: Key, preferences: Preferences, service: Running
) -> Preferences:
    """They count from its next session or offer."""
    with service.database.write() as db:
        row = find_device(db, site_id, device_id)
        notebook = Notebook.loads(row.notebook_json).changed(preferences=preferences, studied=None)
        row.notebook_json = notebook.model_dump_json()
    return preferences


@router.get("/learnt")
def get_learnt(site_id: Key, device_id: Key, service: Running) -> Learnt:
    """The agent studies a heat pump, an appliance or an EV once a day, and after each change."""
    with service.database.read() as db:
        return Notebook.loads(find_device(db, site_id, device_id).notebook_json).learnt


def _sessional(row: DeviceRow) -> Sessional:
    if not isinstance(device := DEVICE.validate_json(row.device_json), Sessional):
        raise Conflict(
            f'only an "appliance" or an "ev" has sessions, and this is a "{device.type}"'
        )
    return device


def _require_idle(db: Session, row: DeviceRow, now: datetime) -> None:
    """Waiting for a new session would cut the power in the middle of a programme."""
    meter = row.memory_json and Memory.loads(row.memory_json).meter
    own = select(ReadingRow).filter_by(site_id=row.site_id, device_id=row.id)
    last = db.scalar(own.order_by(ReadingRow.number.desc()).limit(1))
    if not (meter and last) or now - last.start > 2 * timedelta(minutes=last.slice_minutes):
        return
    if (meter.slice_kwh or 0) + last.energy_kwh > _RUNNING_KWH:
        raise Conflict("it is running, or has just run; say it again in a few minutes")
