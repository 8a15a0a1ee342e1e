"""Routes to say that a device is ready, to set its preferences, and to see what was learnt."""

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
from foa.core.learning_record import LearningRecord, Learnt, Preferences
from foa.core.memory import Memory
from foa.core.tables import DeviceRow, LinkRow, ReadingRow
from foa.learning import sessions
from foa.learning.sessions import Ready, SessionDevice
from foa.sites.service import find_device, find_site, save_device
from servicekit.errors import Conflict
from servicekit.service import CurrentService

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
def put_ready(site_id: Key, device_id: Key, ready: Ready, service: CurrentService) -> OpenSession:
    """The appliance is loaded, or the EV plugged in. Say it again to change the times."""
    with service.database.write() as db:
        row, site = find_device(db, site_id, device_id), find_site(db, site_id)
        now = service.clock.now()
        device, record = _session_device(row), LearningRecord.loads(row.notebook_json)
        if not (timetable := db.get_one(LinkRow, site.link_id).timetable):
            raise Conflict(
                "the agent has yet to reach the cell's manager, whose clock it goes by",
                code="manager_not_reached",
            )
        if isinstance(device, Appliance):
            _require_idle(db, row, now)
            kwh = sum(sessions.with_learnt_profile(device, record).profile_kwh)
            device, warnings = sessions.loaded(device, ready, record, now, timetable)
        else:
            zone = ZoneInfo(timetable.timezone)
            device, warnings = sessions.plugged_in(device, ready, record, now, zone)
            kwh = device.energy_kwh
        start, end = sessions.span_of(device, record)
        said = (
            {"finish_by": ready.finish_by, "not_before": ready.not_before} if ready.remember else {}
        )
        preferred = {name: value for name, value in said.items() if isinstance(value, str)}
        record = sessions.with_session(record, device, predicted=False).changed(
            preferences=record.preferences.model_copy(update=preferred),
            held_until=start if isinstance(device, Appliance) else None,
        )
        save_device(db, site, device, now).notebook_json = record.model_dump_json()
    return OpenSession(start=start, finish_by=end, energy_kwh=kwh, warnings=warnings)


@router.delete("/ready", status_code=204)
def delete_ready(site_id: Key, device_id: Key, service: CurrentService) -> None:
    """End its session now. It gives up its offers, and runs unsteered."""
    with service.database.write() as db:
        row, now = find_device(db, site_id, device_id), service.clock.now()
        device, record = _session_device(row), LearningRecord.loads(row.notebook_json)
        save_device(db, find_site(db, site_id), sessions.ended(device, now), now)
        # An automatic session must not come straight back.
        rest = sessions.span_of(device, record)[1]
        row.notebook_json = record.changed(held_until=None, quiet_until=rest).model_dump_json()


@router.get("/preferences")
def get_preferences(site_id: Key, device_id: Key, service: CurrentService) -> Preferences:
    with service.database.read() as db:
        return LearningRecord.loads(find_device(db, site_id, device_id).notebook_json).preferences


@router.put("/preferences")
def put_preferences(
    site_id: Key, device_id: Key, preferences: Preferences, service: CurrentService
) -> Preferences:
    """They count from its next session or offer."""
    with service.database.write() as db:
        row = find_device(db, site_id, device_id)
        record = LearningRecord.loads(row.notebook_json).changed(
            preferences=preferences, studied=None
        )
        row.notebook_json = record.model_dump_json()
    return preferences


@router.get("/learnt")
def get_learnt(site_id: Key, device_id: Key, service: CurrentService) -> Learnt:
    """The agent learns from a heat pump, an appliance or an EV daily, and after each change."""
    with service.database.read() as db:
        return LearningRecord.loads(find_device(db, site_id, device_id).notebook_json).learnt


def _session_device(row: DeviceRow) -> SessionDevice:
    if not isinstance(device := DEVICE.validate_json(row.device_json), SessionDevice):
        raise Conflict(
            f'only an "appliance" or an "ev" has sessions, and this is a "{device.type}"',
            code="no_sessions",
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
        raise Conflict(
            "it is running, or has just run; say it again in a few minutes", code="still_running"
        )
