"""Decide a device's setting: its schedule, unless comfort or a switching rule forbids that."""

from datetime import datetime, timedelta
from typing import NamedTuple

from flexoffer.devices.appliance import WAIT
from flexoffer.devices.base import Condition, Moment, Setting
from flexoffer.devices.sg_ready import BLOCKED, NORMAL
from flexoffer.messages import FallbackCause
from foa.control.device_state import DeviceState
from foa.core import reasons
from foa.core.memory import Memory
from foa.core.metering import slice_start
from foa.core.reasons import Reason
from foa.core.tables import Stage

LOOK_AHEAD = timedelta(minutes=5)
GRACE = timedelta(minutes=6)
"""How long a command outlasts its slice, so that a slow step does not interrupt it."""
_HOUR, _MINUTE = timedelta(hours=1), timedelta(minutes=1)
_UNSTEERED = (Setting(), Setting(NORMAL))


class Decision(NamedTuple):
    setting: Setting
    reason: Reason
    fallback: FallbackCause | None = None
    until: datetime | None = None


def decide(state: DeviceState, now: datetime, fault: Reason | None) -> Decision:
    """Choose the setting, and the time at which the device is to drop it by itself."""
    # Only the owner outranks a mode's hold time.
    if state.memory.paused:
        return Decision(Setting(), reasons.PAUSED, "not_now")
    if state.is_left_alone(now):
        return Decision(Setting(), reasons.NOT_NOW)
    memory, rules = state.memory, state.device.sg_ready_rules
    slice_end = slice_start(now, state.step) + state.step
    decision = (
        Decision(Setting(), fault, "device_fault") if fault else _scheduled(state, now, slice_end)
    )
    until = slice_end + GRACE
    if rules:
        history, wanted = memory.condition.history, decision.setting.mode or NORMAL
        mode = rules.allowed(wanted, history)
        why = decision.reason if mode == wanted else Reason.switching_rule(wanted)
        decision = Decision(Setting(mode), why, decision.fallback)
        held = history.minutes if mode == history.mode else 0
        until = max(until, now + (rules.hold_minutes - held) * _MINUTE)
        if mode == BLOCKED:
            until = min(until, now + rules.block_minutes_left(history) * _MINUTE)
    return decision if is_unsteered(decision.setting) else decision._replace(until=until)


def is_steady_for_the_slice(state: DeviceState, start: datetime) -> bool:
    """Whether it runs as planned and far from its limits, so that no step would change it."""
    device, memory = state.device, state.memory
    if not device.is_steady_within_a_slice:
        return False
    moment = _moment(state, memory, start)
    if moment is None or (planned := device.setting(moment)) != memory.setting:
        return is_unsteered(memory.setting) and (moment is None or is_unsteered(planned))
    # Well past the slice's end and the guard's own look ahead, for the model may be wrong.
    return device.guarded(planned, moment, 2 * (state.step + LOOK_AHEAD) / _HOUR) == planned


def is_unsteered(setting: Setting) -> bool:
    return setting in _UNSTEERED


def expected_condition(state: DeviceState, now: datetime, then: datetime) -> Condition:
    """Predict the device's condition at `then`, if it follows its active schedule."""
    memory, device, rules = state.memory, state.device, state.device.sg_ready_rules
    while now < then:
        end = min(slice_start(now, state.step) + state.step, now + device.setting_lasts, then)
        moment = _moment(state, memory, now)
        setting = device.setting(moment) if moment else Setting()
        if rules:
            guarded = state.memory.guarded_until and now < state.memory.guarded_until
            wanted = NORMAL if guarded else setting.mode or NORMAL
            setting = Setting(rules.allowed(wanted, memory.condition.history))
        hours = (end - now) / _HOUR
        level, hidden = device.expected(memory.condition, setting, now, hours, state.weather)
        memory = Memory(memory.at, memory.condition, memory.meter, setting, end)
        memory, now = memory.advanced(end, level, state.zone, hidden), end
    return memory.condition


def _moment(state: DeviceState, memory: Memory, now: datetime) -> Moment | None:
    if not (active := state.active_schedule) or not memory.meter:
        return None
    levels = memory.condition.level, memory.meter.level_at_slice_start
    past = memory.condition.history, memory.condition.hidden
    return Moment(active.offer, active.schedule, now, *levels, state.weather, *past)


def _scheduled(state: DeviceState, now: datetime, slice_end: datetime) -> Decision:
    memory, active, rules = state.memory, state.active_schedule, state.device.sg_ready_rules
    if not active or not (moment := _moment(state, memory, now)):
        if (until := state.learning.held_until) and now < until and not memory.condition.level:
            return Decision(Setting(WAIT), reasons.AWAITING_START)
        return Decision(Setting(), reasons.NO_OFFER)
    row, planned = active.row, state.device.setting(moment)
    span = min(LOOK_AHEAD, slice_end - now)
    if rules:
        history = memory.condition.history
        held = history.minutes if planned.mode == history.mode else 0
        span = max(span, (rules.hold_minutes - held) * _MINUTE)
    safe = state.device.guarded(planned, moment, span / _HOUR)
    if rules and safe != planned:
        memory.guarded_until = slice_end
    if memory.guarded_until and now < memory.guarded_until:
        safe = Setting(NORMAL)
    if safe != planned:
        return Decision(safe, reasons.COMFORT, "comfort")
    if row is None or row.schedule_json:
        return Decision(planned, reasons.SCHEDULE)
    if row.version:
        return Decision(planned, reasons.INVALID_SCHEDULE)
    if row.stage is Stage.UNSENT:
        return Decision(planned, reasons.OFFER_UNSENT)
    if now < active.offer.assignment_deadline:
        return Decision(planned, reasons.AWAITING_SCHEDULE)
    return Decision(planned, reasons.LATE_SCHEDULE, "late_schedule")
