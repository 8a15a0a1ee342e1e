"""One step of control for every device. No transaction is open while a driver is called."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import bindparam, insert, update
from sqlalchemy.orm import Session

from foa.control.controller import GRACE, Decision, decide, is_unsteered
from foa.control.estimation import estimate_hidden
from foa.control.memory import Memory
from foa.control.metering import read_meter
from foa.control.snapshot import Watched
from foa.control.tables import CommandRow, ReadingRow
from foa.devices import HeatPump
from foa.devices.base import Setting
from foa.devices.sg_ready import CONTACTS
from foa.drivers.base import Command, Driver, DriverError, Target
from foa.offers.service import fall_back
from foa.offers.tables import OfferRow, Stage
from foa.sites.tables import DeviceRow
from servicekit.database import Database

_SAME_POWER_KW = 0.01

logger = logging.getLogger(__name__)


@dataclass
class _Journal:
    commands: list[dict[str, Any]] = field(default_factory=list)
    readings: list[dict[str, Any]] = field(default_factory=list)
    fallbacks: dict[int, Decision] = field(default_factory=dict)
    """By the number of the offer's row."""


def steer(database: Database, driver: Driver, fleet: Sequence[Watched], now: datetime) -> None:
    journal = _Journal()
    for watched in fleet:
        level = watched.memory.condition.level if watched.memory.meter else None
        target = Target(watched.site_id, watched.device, watched.weather, level)
        try:
            decision = decide(watched, now, _measure(driver, target, watched, now, journal))
        except Exception:  # One device must not stop the others.
            logger.exception("Device %s of site %s failed", watched.device.id, watched.site_id)
            decision = decide(watched, now, "its control failed; the log has the cause")
        if _is_news(decision, watched.memory, now):
            decision = _send(driver, target, watched.memory, decision, now, journal)
        watched.memory.reason = decision.reason
        row = watched.course and watched.course.row
        if row and row.stage is Stage.ACCEPTED and decision.fallback not in (None, *row.causes):
            journal.fallbacks[row.number] = decision
    with database.write() as db:
        _store(db, fleet, journal, now)


def _measure(
    driver: Driver, target: Target, watched: Watched, now: datetime, journal: _Journal
) -> str | None:
    """Bring the memory up to date. Returns why the device cannot be steered, if it cannot."""
    memory = watched.memory
    try:
        measured = driver.measure(target, now)
        if not all(map(math.isfinite, measured)):
            raise DriverError("a sensor gives no number")
    except DriverError as error:
        watched.memory = memory.advanced(now, memory.condition.level, watched.zone)
        watched.memory.meter = None
        return f"it cannot be measured: {error}"
    if memory.meter is None:  # No level is known for the time before, so the day's mean restarts.
        memory = memory.advanced(now, measured.level, watched.zone)
        memory.condition = replace(memory.condition, level_hours_today=0, hours_today=0)
    hidden = estimate_hidden(watched, measured, now)
    watched.memory = memory = memory.advanced(now, measured.level, watched.zone)
    if hidden:
        memory.condition = replace(memory.condition, hidden=hidden)
    memory.meter, closed = read_meter(memory.meter, measured, now, watched.step)
    if closed:
        minutes = watched.step // timedelta(minutes=1)
        reading = closed._asdict() | {"slice_minutes": minutes, "level": measured.level}
        journal.readings.append(_about(target) | reading)
    if watched.device.needs_weather and watched.weather is None:
        return "the forecast has no outdoor temperature for now"
    return None


def _is_news(decision: Decision, memory: Memory, now: datetime) -> bool:
    new, old = decision.setting, memory.setting
    if is_unsteered(new):
        return not is_unsteered(old)
    runs_out = memory.setting_until is None or memory.setting_until <= now + GRACE
    if runs_out and decision.until != memory.setting_until:
        return True
    return new.mode != old.mode or not _same_power(new, old)


def _same_power(new: Setting, old: Setting) -> bool:
    if new.power_kw is None or old.power_kw is None:
        return new.power_kw is old.power_kw
    return abs(new.power_kw - old.power_kw) < _SAME_POWER_KW


def _send(
    driver: Driver,
    target: Target,
    memory: Memory,
    decision: Decision,
    now: datetime,
    journal: _Journal,
) -> Decision:
    device, (mode, power_kw) = target.device, decision.setting
    version = device.sg_ready if isinstance(device, HeatPump) else None
    contacts = CONTACTS[version].get(mode or "") if version else None
    command, error = Command(now, decision.until, mode, contacts, power_kw), None
    try:
        driver.send(target, command)
        memory.setting, memory.setting_until = decision.setting, decision.until
    except DriverError as failure:
        error = str(failure)
    logged = command._asdict() | {"reason": decision.reason, "error": error}
    journal.commands.append(_about(target) | logged)
    return (
        Decision(memory.setting, f"a command failed: {error}", "device_fault")
        if error
        else decision
    )


def _about(target: Target) -> dict[str, Any]:
    return {"site_id": target.site_id, "device_id": target.device.id}


def _store(db: Session, fleet: Sequence[Watched], journal: _Journal, now: datetime) -> None:
    connection = db.connection()
    if fleet:
        # Matches no row for a device that was deleted meanwhile.
        own = update(DeviceRow).filter_by(site_id=bindparam("site"), id=bindparam("device"))
        memories = [
            {"site": w.site_id, "device": w.device.id, "memory_json": w.memory.dumps()}
            for w in fleet
        ]
        connection.execute(own, memories)
    for table, rows in ((CommandRow, journal.commands), (ReadingRow, journal.readings)):
        if rows:
            connection.execute(insert(table), rows)
    for number, decision in journal.fallbacks.items():
        if decision.fallback:
            fall_back(db, db.get_one(OfferRow, number), now, decision.fallback, decision.reason)
