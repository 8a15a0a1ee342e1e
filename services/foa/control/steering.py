"""One step of control for one device: measure, decide, send, and note its health."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from flexoffer.devices.base import Setting, Weather
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.sg_ready import CONTACTS
from flexoffer.devices.signals import Command
from foa.control.controller import GRACE, Decision, decide, is_unsteered
from foa.control.estimation import estimate_hidden
from foa.control.journal import Journal
from foa.control.memory import Memory
from foa.control.metering import read_meter
from foa.control.snapshot import DeviceState
from foa.drivers.base import Driver, DriverError, SensorError, Target
from foa.offers.tables import Stage

_SAME_POWER_KW = 0.01

logger = logging.getLogger(__name__)


class Supervision(NamedTuple):
    """What real hardware adds to a step. The functions are asked after the measurement."""

    dry_run: bool = False
    needs_command: Callable[[], bool] = lambda: False
    complaint: Callable[[], str | None] = lambda: None


def steer(
    driver: Driver,
    watched: DeviceState,
    now: datetime,
    journal: Journal,
    supervision: Supervision = Supervision(),  # noqa: B008
) -> Decision:
    level = watched.memory.condition.level if watched.memory.meter else None
    target = Target(watched.site_id, watched.stated, watched.weather, level)
    try:
        unmeasured = _measure(driver, target, watched, now, journal)
        decision = decide(watched, now, _obstacle(watched, unmeasured))
    except Exception:  # One device must not stop the others.
        logger.exception("Device %s of site %s failed", watched.device.id, watched.site_id)
        unmeasured = DriverError("its control failed; the log has the cause")
        decision = decide(watched, now, str(unmeasured))
    memory, error = watched.memory, None
    if _is_news(decision, memory, now) or supervision.needs_command():
        command = _command(target, decision, now)
        error = _send(driver, target, command, memory)
        if not error or error != memory.send_error:  # A dead device does not fill the log.
            notes = {"reason": decision.reason, "error": error, "dry_run": supervision.dry_run}
            journal.commands.append(_about(target) | command._asdict() | notes)
    if error and not unmeasured:
        decision = Decision(memory.setting, f"a command failed: {error}", "device_fault")
    if supervision.dry_run:
        decision = decision._replace(reason=f"dry run: {decision.reason}", fallback="device_fault")
    memory.reason, memory.send_error = decision.reason, error
    memory.health.note(now, unmeasured, error or supervision.complaint())
    row, cause = watched.course and watched.course.row, decision.fallback
    if row and row.stage is Stage.ACCEPTED and cause and cause not in row.causes:
        journal.fallbacks.append((row.number, now, cause, decision.reason))
    return decision


def _obstacle(watched: DeviceState, unmeasured: DriverError | None) -> str | None:
    """Why the device cannot be steered, if it cannot."""
    if unmeasured:
        return f"it cannot be measured: {unmeasured}"
    if watched.device.needs_weather and watched.weather is None:
        return "the forecast has no outdoor temperature for now"
    return None


def _measure(
    driver: Driver, target: Target, watched: DeviceState, now: datetime, journal: Journal
) -> DriverError | None:
    """Bring the memory up to date."""
    memory = watched.memory
    try:
        measured = driver.measure(target, now)
        if not all(map(math.isfinite, measured)):
            raise SensorError("a sensor gives no number")
    except DriverError as error:
        watched.memory = memory.advanced(now, memory.condition.level, watched.zone)
        watched.memory.meter = None
        return error
    if memory.meter is None:  # No level is known for the time before, so the day's mean restarts.
        memory = memory.advanced(now, measured.level, watched.zone)
        memory.condition = replace(memory.condition, level_hours_today=0, hours_today=0)
    hidden = estimate_hidden(watched, measured, now)
    watched.memory = memory = memory.advanced(now, measured.level, watched.zone, hidden)
    memory.meter, closed = read_meter(memory.meter, measured, now, watched.step)
    if closed:
        minutes = watched.step // timedelta(minutes=1)
        reading = closed._asdict() | {"slice_minutes": minutes, "level": measured.level}
        weather = watched.forecast and (watched.forecast.at(closed.start) or watched.weather)
        felt = weather._asdict() if weather else dict.fromkeys(Weather._fields)
        journal.readings.append(_about(target) | reading | felt)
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


def _command(target: Target, decision: Decision, now: datetime) -> Command:
    device, (mode, power_kw) = target.device, decision.setting
    version = device.sg_ready if isinstance(device, HeatPump) else None
    contacts = CONTACTS[version].get(mode or "") if version else None
    return Command(now, decision.until, mode, contacts, power_kw)


def _send(driver: Driver, target: Target, command: Command, memory: Memory) -> str | None:
    """Returns why it failed, if it did."""
    try:
        driver.send(target, command)
    except DriverError as failure:
        return str(failure)
    memory.setting, memory.setting_until = Setting(command.mode, command.power_kw), command.until
    return None


def _about(target: Target) -> dict[str, Any]:
    return {"site_id": target.site_id, "device_id": target.device.id}
