"""Once a day, the agent learns from each device's own readings."""

import logging
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import NamedTuple
from zlib import crc32

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.devices.appliance import Appliance
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.fields import Floats, Ints
from flexoffer.learning.clock import usual_starts
from flexoffer.learning.errors import CannotLearn
from flexoffer.learning.house import HouseFit, HouseHistory, fit_house
from flexoffer.learning.runs import drawn_kwh, find_runs, usual_run
from flexoffer.series import TimeSeries
from foa.control.snapshot import DeviceState
from foa.control.tables import ReadingRow
from foa.learning import sessions
from foa.learning.notebook import Notebook
from foa.learning.sessions import Sessional
from foa.sites.service import find_site, save_device
from foa.sites.tables import DeviceRow
from servicekit.service import Service

_STUDIES_A_STEP = 10
_EVERY = timedelta(days=1)
HOUSE_MEMORY, _HABIT_MEMORY = timedelta(days=21), timedelta(days=56)
_LEAST_RUNS = 3
# An appliance has no power while its offer waits, so it is not offered long before.
_APPLIANCE_NOTICE, _EV_NOTICE = timedelta(hours=2), timedelta(hours=12)

logger = logging.getLogger(__name__)


class Readings(NamedTuple):
    """In time order, with NaN for what is missing."""

    starts: Ints
    ends: Ints
    kw: Floats
    level: Floats
    outdoor_c: Floats
    ghi_w_per_m2: Floats

    @property
    def power(self) -> TimeSeries:
        return TimeSeries("load", self.starts, self.ends, self.kw)


def study_some(service: Service, fleet: Sequence[DeviceState]) -> None:
    """A few in each step, so that control is never kept waiting."""
    now = service.clock.now()
    for watched in islice((each for each in fleet if _is_due(each, now)), _STUDIES_A_STEP):
        with service.database.read() as db:
            readings = _load(db, watched, now)
        notebook, upcoming = _studied(watched, readings, now)
        with service.database.write() as db:
            row = db.get(DeviceRow, (watched.site_id, watched.stated.id))
            if row is None or row.device_json != watched.device_json:
                continue
            if Notebook.loads(row.notebook_json) == watched.notebook:
                if upcoming:
                    save_device(db, find_site(db, row.site_id), upcoming, now)
                row.notebook_json = notebook.model_dump_json()


def _is_due(watched: DeviceState, now: datetime) -> bool:
    if not isinstance(watched.stated, HeatPump | Sessional):
        return False
    due = watched.notebook.next_study
    return not due or due <= now or watched.notebook.studied != crc32(watched.device_json.encode())


def _load(db: Session, watched: DeviceState, now: datetime) -> Readings | None:
    memory = HOUSE_MEMORY if isinstance(watched.stated, HeatPump) else _HABIT_MEMORY
    row = ReadingRow
    own = select(row.start, row.slice_minutes, row.energy_kwh, row.level)
    own = own.add_columns(row.outdoor_c, row.ghi_w_per_m2).where(row.start >= now - memory)
    own = own.filter_by(site_id=watched.site_id, device_id=watched.stated.id).order_by(row.start)
    if not (rows := [(start.timestamp(), *rest) for start, *rest in db.execute(own)]):
        return None
    starts, minutes, kwh, *others = np.array(rows, float).T
    ends = (starts + 60 * minutes).astype(np.int64)
    return Readings(starts.astype(np.int64), ends, kwh * 60 / minutes, *others)


def _studied(
    watched: DeviceState, readings: Readings | None, now: datetime
) -> tuple[Notebook, Sessional | None]:
    """The new notebook, and the device with its next session if that is to be offered now."""
    device, checksum = watched.stated, crc32(watched.device_json.encode())
    notebook = watched.notebook.changed(studied=checksum, next_study=now + _EVERY)
    if isinstance(device, Sessional):
        notebook = sessions.noting(notebook, device)
    found: dict[str, object] = {}
    try:
        if readings is None:
            raise CannotLearn("it has no readings yet")
        if isinstance(device, HeatPump):
            found = {"house": learn_house(device, readings)}
        elif isinstance(device, Appliance):
            found = _appliance(watched, notebook, readings)
        else:
            notebook = _metered(notebook, readings)
            habits = sessions.charging_habits(notebook, now, watched.zone)
            found = {"usual_starts": habits.usual_arrivals}
        found |= {"at": now, "message": None}
    except CannotLearn as error:
        found = {"message": str(error)}
    except Exception:  # One device must not stop the others.
        logger.exception("Device %s of site %s could not be studied", device.id, watched.site_id)
        found = {"message": "its study failed; the log has the cause"}
    notebook = notebook.changed(learnt=notebook.learnt.model_copy(update=found))
    if isinstance(device, Sessional):
        return _looking_ahead(watched, device, notebook, now)
    return notebook, None


def learn_house(pump: HeatPump, readings: Readings) -> HouseFit:
    """A reading has its slice's energy and weather, and the temperature at its end."""
    times = np.union1d(readings.starts, readings.ends)
    indoor_c, outdoor_c, heat_kw, sun = np.full((4, len(times)), np.nan)
    opens = np.searchsorted(times, readings.starts)
    indoor_c[np.searchsorted(times, readings.ends)] = readings.level
    outdoor_c[opens], sun[opens] = readings.outdoor_c, readings.ghi_w_per_m2
    heat_kw[opens] = readings.kw * pump.cop_at(readings.outdoor_c)
    if isinstance(pump.internal_gains_kw, list):
        ticks = (times - times[0]) // 300
        grid = TimeGrid(datetime.fromtimestamp(times[0], UTC), int(ticks[-1]) + 1, 5)
        heat_kw += pump.internal_kw(grid)[ticks]
    has_sun = np.isfinite(readings.ghi_w_per_m2).mean() > 0.5
    fit = fit_house(
        HouseHistory(times / 3600, indoor_c, outdoor_c, heat_kw, sun if has_sun else None)
    )
    if fit.is_rough:
        raise CannotLearn("the history gives only a rough model so far")
    return fit


def _appliance(watched: DeviceState, notebook: Notebook, readings: Readings) -> dict[str, object]:
    """A run that was steered shows its owner's habit by when it was loaded, if they said so."""
    runs = find_runs(readings.power)
    if len(runs.starts) < _LEAST_RUNS:
        raise CannotLearn(
            f"too little history: habits take {_LEAST_RUNS} runs, and it has {len(runs.starts)}"
        )
    wanted, own = runs.starts.copy(), np.ones(len(runs.starts), bool)
    for session in notebook.sessions:
        inside = (runs.ends > session.start.timestamp()) & (runs.starts < session.end.timestamp())
        wanted[inside], own[inside] = int(session.start.timestamp()), not session.predicted
    starts = usual_starts(wanted[own], watched.zone) or notebook.learnt.usual_starts
    return {"run": usual_run(readings.power, runs), "usual_starts": starts}


def _metered(notebook: Notebook, readings: Readings) -> Notebook:
    """A session whose readings have been dropped keeps the energy that they showed."""
    spans = [(each.start.timestamp(), each.end.timestamp()) for each in notebook.sessions]
    drawn = np.diff(drawn_kwh(readings.power, np.array(spans))).ravel().tolist()
    return notebook.changed(
        sessions=[
            each.model_copy(update={"energy_kwh": max(round(kwh, 3), each.energy_kwh)})
            for each, kwh in zip(notebook.sessions, drawn, strict=True)
        ]
    )


def _looking_ahead(
    watched: DeviceState, device: Sessional, notebook: Notebook, now: datetime
) -> tuple[Notebook, Sessional | None]:
    """The next study comes when the session ends, or when the next one is to be offered."""
    end = max(sessions.span_of(device, notebook)[1], notebook.quiet_until or now)
    if end > now:
        return notebook.changed(next_study=min(end + watched.step, now + _EVERY)), None
    if not notebook.preferences.automatic:
        return notebook, None
    try:
        upcoming = sessions.predicted(device, notebook, now, watched.zone)
    except CannotLearn:
        return notebook, None
    notice = _EV_NOTICE if isinstance(device, ElectricVehicle) else _APPLIANCE_NOTICE
    if (due := sessions.span_of(upcoming, notebook)[0] - notice) > now:
        return notebook.changed(next_study=due), None
    return sessions.noting(notebook, upcoming, predicted=True), upcoming
