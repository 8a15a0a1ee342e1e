"""Once a day, learn from each device's own readings, and offer its usual session when due."""

import logging
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import islice
from zlib import crc32

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.devices.appliance import Appliance
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.learning.clock import usual_starts
from flexoffer.learning.errors import CannotLearn
from flexoffer.learning.readings import HOUSE_HISTORY, Readings, learn_house
from flexoffer.learning.runs import drawn_kwh, find_runs, usual_run
from foa.control.device_state import DeviceState
from foa.core.learning_record import LearningRecord
from foa.core.tables import DeviceRow, ReadingRow
from foa.learning import sessions
from foa.learning.sessions import SessionDevice
from foa.sites.service import find_site, save_device
from servicekit.service import Service

_DEVICES_A_STEP = 10
_EVERY = timedelta(days=1)
_HABIT_HISTORY = timedelta(days=56)
_LEAST_RUNS = 3
# An appliance has no power while its offer waits, so it is not offered long before.
_APPLIANCE_NOTICE, _EV_NOTICE = timedelta(hours=2), timedelta(hours=12)

logger = logging.getLogger(__name__)


def learn_due_devices(service: Service, fleet: Sequence[DeviceState]) -> None:
    """Learn from a few of the devices that are due, so that control is never kept waiting."""
    now = service.clock.now()
    for state in islice((each for each in fleet if _is_due(each, now)), _DEVICES_A_STEP):
        with service.database.read() as db:
            readings = _load(db, state, now)
        record, upcoming = _learn(state, readings, now)
        with service.database.write() as db:
            row = db.get(DeviceRow, (state.site_id, state.stated.id))
            if row is None or row.device_json != state.device_json:
                continue
            if LearningRecord.loads(row.notebook_json) == state.learning:
                if upcoming:
                    save_device(db, find_site(db, row.site_id), upcoming, now)
                row.notebook_json = record.model_dump_json()


def _is_due(state: DeviceState, now: datetime) -> bool:
    if not isinstance(state.stated, HeatPump | SessionDevice):
        return False
    due = state.learning.next_study
    return not due or due <= now or state.learning.studied != crc32(state.device_json.encode())


def _load(db: Session, state: DeviceState, now: datetime) -> Readings | None:
    history = HOUSE_HISTORY if isinstance(state.stated, HeatPump) else _HABIT_HISTORY
    row = ReadingRow
    own = select(row.start, row.slice_minutes, row.energy_kwh, row.level)
    own = own.add_columns(row.outdoor_c, row.ghi_w_per_m2).where(row.start >= now - history)
    own = own.filter_by(site_id=state.site_id, device_id=state.stated.id).order_by(row.start)
    if not (rows := [(start.timestamp(), *rest) for start, *rest in db.execute(own)]):
        return None
    starts, minutes, kwh, *others = np.array(rows, float).T
    ends = (starts + 60 * minutes).astype(np.int64)
    return Readings(starts.astype(np.int64), ends, kwh * 60 / minutes, *others)


def _learn(
    state: DeviceState, readings: Readings | None, now: datetime
) -> tuple[LearningRecord, SessionDevice | None]:
    """The new record, and the device with its next session if that is to be offered now."""
    device, checksum = state.stated, crc32(state.device_json.encode())
    record = state.learning.changed(studied=checksum, next_study=now + _EVERY)
    if isinstance(device, SessionDevice):
        record = sessions.with_session(record, device)
    found: dict[str, object] = {}
    try:
        if readings is None:
            raise CannotLearn("it has no readings yet")
        if isinstance(device, HeatPump):
            found = {"house": learn_house(device, readings)}
        elif isinstance(device, Appliance):
            found = _learn_appliance(state, record, readings)
        else:
            record = _with_metered_energy(record, readings)
            habits = sessions.charging_habits(record, now, state.zone)
            found = {"usual_starts": habits.usual_arrivals}
        found |= {"at": now, "message": None}
    except CannotLearn as error:
        found = {"message": str(error)}
    except Exception:  # One device must not stop the others.
        logger.exception("Device %s of site %s could not be learnt from", device.id, state.site_id)
        found = {"message": "learning failed; the log has the cause"}
    record = record.changed(learnt=record.learnt.model_copy(update=found))
    if isinstance(device, SessionDevice):
        return _with_next_session(state, device, record, now)
    return record, None


def _learn_appliance(
    state: DeviceState, record: LearningRecord, readings: Readings
) -> dict[str, object]:
    """A run that was steered shows its owner's habit by when it was loaded, if they said so."""
    runs = find_runs(readings.power)
    if len(runs.starts) < _LEAST_RUNS:
        raise CannotLearn(
            f"too little history: habits take {_LEAST_RUNS} runs, and it has {len(runs.starts)}"
        )
    wanted, own = runs.starts.copy(), np.ones(len(runs.starts), bool)
    for session in record.sessions:
        inside = (runs.ends > session.start.timestamp()) & (runs.starts < session.end.timestamp())
        wanted[inside], own[inside] = int(session.start.timestamp()), not session.predicted
    starts = usual_starts(wanted[own], state.zone) or record.learnt.usual_starts
    return {"run": usual_run(readings.power, runs), "usual_starts": starts}


def _with_metered_energy(record: LearningRecord, readings: Readings) -> LearningRecord:
    """A session whose readings have been dropped keeps the energy that they showed."""
    spans = [(each.start.timestamp(), each.end.timestamp()) for each in record.sessions]
    drawn = np.diff(drawn_kwh(readings.power, np.array(spans))).ravel().tolist()
    return record.changed(
        sessions=[
            each.model_copy(update={"energy_kwh": max(round(kwh, 3), each.energy_kwh)})
            for each, kwh in zip(record.sessions, drawn, strict=True)
        ]
    )


def _with_next_session(
    state: DeviceState, device: SessionDevice, record: LearningRecord, now: datetime
) -> tuple[LearningRecord, SessionDevice | None]:
    """Predict the next session if it is due, or else set when to look again."""
    end = max(sessions.span_of(device, record)[1], record.quiet_until or now)
    if end > now:
        return record.changed(next_study=min(end + state.step, now + _EVERY)), None
    if not record.preferences.automatic:
        return record, None
    try:
        upcoming = sessions.predicted(device, record, now, state.zone)
    except CannotLearn:
        return record, None
    notice = _EV_NOTICE if isinstance(device, ElectricVehicle) else _APPLIANCE_NOTICE
    if (due := sessions.span_of(upcoming, record)[0] - notice) > now:
        return record.changed(next_study=due), None
    return sessions.with_session(record, upcoming, predicted=True), upcoming
