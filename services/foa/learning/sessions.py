"""Work out an appliance's or EV's next session, from its owner's request or from its habits."""

from datetime import datetime, timedelta
from typing import cast
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import StrictBool

from flexoffer import InputError
from flexoffer.devices.appliance import Appliance
from flexoffer.devices.base import Positive
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.local_time import ClockTime
from flexoffer.fields import Instant, Model
from flexoffer.formats.histories import Sessions
from flexoffer.learning.charging import ChargingHabits
from flexoffer.learning.clock import last_time, next_time
from flexoffer.learning.errors import CannotLearn
from flexoffer.messages import Timetable
from flexoffer.timegrid import stamp
from foa.core.learning_record import LearningRecord, PastSession

SessionDevice = Appliance | ElectricVehicle
_FURTHEST = timedelta(days=7)
_KEPT_SESSIONS = 100
_SECOND, _MINUTE = timedelta(seconds=1), timedelta(minutes=1)


class Ready(Model):
    """What is left out comes from the preferences, or for an EV from its habits."""

    finish_by: ClockTime | Instant | None = None
    """A time of day on the cell's clock, such as `07:00`, or an instant."""
    not_before: ClockTime | Instant | None = None
    """For an appliance."""
    energy_kwh: Positive | None = None
    """For an EV."""
    remember: StrictBool = True
    """Whether its times of day become the preferences."""


def with_learnt_profile(appliance: Appliance, record: LearningRecord) -> Appliance:
    return cast(Appliance, record.applied_to(appliance, has_sun=False))


def run_time(appliance: Appliance, record: LearningRecord) -> timedelta:
    believed = with_learnt_profile(appliance, record)
    return len(believed.profile_kwh) * believed.profile_minutes * _MINUTE


def span_of(device: SessionDevice, record: LearningRecord) -> tuple[datetime, datetime]:
    if isinstance(device, ElectricVehicle):
        return device.arrival, device.departure
    return device.earliest_start, device.latest_start + run_time(device, record)


def with_session(
    record: LearningRecord, device: SessionDevice, predicted: bool | None = None
) -> LearningRecord:
    """Append the device's session to the record. An earlier one ends where it starts."""
    start, end = span_of(device, record)
    if predicted is None:
        predicted = any(each.predicted and each.start == start for each in record.sessions)
    earlier = [
        each.model_copy(update={"end": min(each.end, start)})
        for each in record.sessions[1 - _KEPT_SESSIONS :]
        if each.start < start
    ]
    return record.changed(
        sessions=[*earlier, PastSession(start=start, end=end, predicted=predicted)]
    )


def charging_habits(record: LearningRecord, now: datetime, zone: ZoneInfo) -> ChargingHabits:
    rows = [
        (each.start.timestamp(), each.end.timestamp(), each.energy_kwh)
        for each in record.sessions
        if each.end <= now and not each.predicted
    ]
    starts, ends, kwh = np.array(rows).reshape(-1, 3).T
    return ChargingHabits(Sessions(starts.astype(np.int64), ends.astype(np.int64), kwh), zone)


def loaded(
    appliance: Appliance, ready: Ready, record: LearningRecord, now: datetime, timetable: Timetable
) -> tuple[Appliance, list[str]]:
    """Set the start window of a loaded appliance, and give any warnings.

    It opens with the first period that can still be planned, or now if time is short.
    """
    if ready.energy_kwh is not None:
        raise InputError("is for an EV; an appliance runs its profile", field="energy_kwh")
    zone, preferred = ZoneInfo(timetable.timezone), record.preferences
    if not (finish := _finish(ready, record, now, zone)):
        raise InputError(
            'is needed, such as "07:00", since none is remembered',
            field="finish_by",
            code="missing",
        )
    takes, not_before = run_time(appliance, record), ready.not_before or preferred.not_before or now
    if isinstance(not_before, str):
        not_before = last_time(not_before, finish, zone)
    latest = finish - takes
    if not_before > max(latest, now):
        raise InputError(
            f"a run from {stamp(not_before)} takes {takes // _MINUTE} minutes, "
            f"and cannot finish by {stamp(finish)}",
            field="not_before",
        )
    plannable = timetable.next_period(now + (timetable.lead_minutes + 1) * _MINUTE)
    earliest, warnings = max(not_before, plannable), []
    if earliest > latest:
        earliest = latest = max(not_before, now)
        late = earliest + takes - finish
        warnings = ["there is no time to plan it, so it starts as soon as it may"]
        warnings += [f"it finishes {-(-late // _MINUTE)} minutes late"] * (late > timedelta(0))
    window = {"earliest_start": earliest, "latest_start": latest}
    return appliance.model_copy(update=window), warnings


def plugged_in(
    ev: ElectricVehicle, ready: Ready, record: LearningRecord, now: datetime, zone: ZoneInfo
) -> tuple[ElectricVehicle, list[str]]:
    """Set the session of a plugged-in EV. One under way keeps its arrival."""
    if ready.not_before is not None:
        raise InputError("is for an appliance", field="not_before")
    under_way = ev.arrival <= now < ev.departure
    arrival = ev.arrival if under_way else now
    try:
        usual = charging_habits(record, now, zone).expected(now)
    except CannotLearn:
        usual = None
    if not (finish := _finish(ready, record, now, zone) or (usual and usual.safe_departure)):
        raise InputError(
            'is needed, such as "07:00", until one is remembered or learnt',
            field="finish_by",
            code="missing",
        )
    kwh = ready.energy_kwh or (under_way and ev.energy_kwh) or record.preferences.energy_kwh
    kwh = kwh or (usual.ample_kwh if usual else ev.energy_kwh)
    most = ev.max_power_kw * (finish - arrival).total_seconds() / 3600
    warnings = [f"it gets at most {most:.2f} of {kwh:.2f} kWh by then"] * (most < kwh)
    session = {"arrival": arrival, "departure": finish, "energy_kwh": kwh}
    return ev.model_copy(update=session), warnings


def ended(device: SessionDevice, now: datetime) -> SessionDevice:
    if isinstance(device, Appliance):
        start = min(device.earliest_start, now)
        return device.model_copy(update={"earliest_start": start, "latest_start": start})
    departure = min(device.departure, now)
    arrival = min(device.arrival, departure - _SECOND)
    return device.model_copy(update={"arrival": arrival, "departure": departure})


def predicted(
    device: SessionDevice, record: LearningRecord, now: datetime, zone: ZoneInfo
) -> SessionDevice:
    """Its next usual session. Raises `CannotLearn` while it has no habit."""
    preferred = record.preferences
    if isinstance(device, ElectricVehicle):
        usual = charging_habits(record, now, zone).next_session(now)
        finish = preferred.finish_by and next_time(
            preferred.finish_by, usual.arrival + _SECOND, zone
        )
        return device.model_copy(
            update={
                "arrival": usual.arrival,
                "departure": finish or usual.safe_departure,
                "energy_kwh": preferred.energy_kwh or usual.ample_kwh,
            }
        )
    if not record.learnt.usual_starts:
        raise CannotLearn("it has no usual start yet")
    habit = record.learnt.usual_starts[0]
    earliest, latest = habit.next_window(now, zone)
    if preferred.finish_by:  # It is offered from when it is usually loaded.
        earliest = next_time(habit.latest, now, zone)
        finish = next_time(preferred.finish_by, earliest, zone)
        if preferred.not_before:
            earliest = max(earliest, last_time(preferred.not_before, finish, zone))
        latest = max(finish - run_time(device, record), earliest)
    return device.model_copy(update={"earliest_start": earliest, "latest_start": latest})


def _finish(ready: Ready, record: LearningRecord, now: datetime, zone: ZoneInfo) -> datetime | None:
    finish = ready.finish_by or record.preferences.finish_by
    if isinstance(finish, str):
        return next_time(finish, now + _SECOND, zone)
    if finish and not now < finish <= now + _FURTHEST:
        raise InputError(
            f"{stamp(finish)} is not within the next {_FURTHEST.days} days", field="finish_by"
        )
    return finish
