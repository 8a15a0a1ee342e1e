"""Run one control step for one device: measure, decide, send, and record its health."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from flexoffer.devices.base import Setting, Weather
from flexoffer.devices.sg_ready import CONTACTS
from flexoffer.devices.signals import Command
from foa.control.controller import GRACE, Decision, decide, is_unsteered
from foa.control.device_state import DeviceState
from foa.control.estimation import estimate_hidden
from foa.control.step_log import StepLog
from foa.core import reasons
from foa.core.memory import Memory
from foa.core.metering import read_meter
from foa.core.reasons import Reason
from foa.core.tables import Stage
from foa.drivers.base import Driver, DriverError, Fault, SensorError, Target

_SAME_POWER_KW = 0.01

logger = logging.getLogger(__name__)


class HardwareChecks(NamedTuple):
    """The extra checks for real hardware. The functions are called after the measurement."""

    dry_run: bool = False
    needs_command: Callable[[], bool] = lambda: False
    output_fault: Callable[[], Fault | None] = lambda: None


def steer(
    driver: Driver,
    state: DeviceState,
    now: datetime,
    log: StepLog,
    checks: HardwareChecks = HardwareChecks(),  # noqa: B008
) -> Decision:
    level = state.memory.condition.level if state.memory.meter else None
    target = Target(state.site_id, state.stated, state.weather, level)
    try:
        unmeasured = _measure(driver, target, state, now, log)
        decision = decide(state, now, _why_not_steerable(state, unmeasured))
    except Exception:  # One device must not stop the others.
        logger.exception("Device %s of site %s failed", state.device.id, state.site_id)
        unmeasured = DriverError(reasons.CONTROL_FAILED.text, code=reasons.CONTROL_FAILED.code)
        decision = decide(state, now, reasons.CONTROL_FAILED)
    memory, failure, error = state.memory, None, None
    if _needs_sending(decision, memory, now) or checks.needs_command():
        command = _command(target, decision, now)
        failure = _send(driver, target, command, memory)
        error = str(failure) if failure else None
        if not error or error != memory.send_error:  # A dead device does not fill the log.
            notes = {"reason": decision.reason.text, "error": error, "dry_run": checks.dry_run}
            log.commands.append(_ids(target) | command._asdict() | notes)
    if failure and not unmeasured:
        decision = Decision(memory.setting, Reason.command_failed(failure), "device_fault")
    if checks.dry_run:
        decision = decision._replace(reason=decision.reason.in_dry_run(), fallback="device_fault")
    memory.set_reason(decision.reason)
    memory.send_error = error
    memory.health.note(now, unmeasured, failure or checks.output_fault())
    row, cause = state.active_schedule and state.active_schedule.row, decision.fallback
    if row and row.stage is Stage.ACCEPTED and cause and cause not in row.causes:
        log.fallbacks.append((row.number, now, cause, decision.reason.text))
    return decision


def _why_not_steerable(state: DeviceState, unmeasured: DriverError | None) -> Reason | None:
    if unmeasured:
        return Reason.unmeasured(unmeasured)
    if state.device.needs_weather and state.weather is None:
        return reasons.NO_WEATHER
    return None


def _measure(
    driver: Driver, target: Target, state: DeviceState, now: datetime, log: StepLog
) -> DriverError | None:
    """Measure the device and update its memory. Returns the error if that fails."""
    memory = state.memory
    try:
        measured = driver.measure(target, now)
        if not all(map(math.isfinite, measured)):
            raise SensorError("a sensor gives no number")
    except DriverError as error:
        state.memory = memory.advanced(now, memory.condition.level, state.zone)
        state.memory.meter = None
        return error
    if memory.meter is None:  # No level is known for the time before, so the day's mean restarts.
        memory = memory.advanced(now, measured.level, state.zone)
        memory.condition = replace(memory.condition, level_hours_today=0, hours_today=0)
    hidden = estimate_hidden(state, measured, now)
    state.memory = memory = memory.advanced(now, measured.level, state.zone, hidden)
    memory.meter, ended = read_meter(memory.meter, measured, now, state.step)
    if ended:
        minutes = state.step // timedelta(minutes=1)
        reading = ended._asdict() | {"slice_minutes": minutes, "level": measured.level}
        weather = state.forecast and (state.forecast.at(ended.start) or state.weather)
        weather_columns = weather._asdict() if weather else dict.fromkeys(Weather._fields)
        log.readings.append(_ids(target) | reading | weather_columns)
    return None


def _needs_sending(decision: Decision, memory: Memory, now: datetime) -> bool:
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
    version, (mode, power_kw) = target.device.sg_ready_version, decision.setting
    contacts = CONTACTS[version].get(mode or "") if version else None
    return Command(now, decision.until, mode, contacts, power_kw)


def _send(driver: Driver, target: Target, command: Command, memory: Memory) -> Fault | None:
    """Returns why it failed, if it did."""
    try:
        driver.send(target, command)
    except DriverError as failure:
        return failure.fault
    memory.setting, memory.setting_until = Setting(command.mode, command.power_kw), command.until
    return None


def _ids(target: Target) -> dict[str, Any]:
    return {"site_id": target.site_id, "device_id": target.device.id}
