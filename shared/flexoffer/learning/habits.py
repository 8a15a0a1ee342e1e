"""Learn the fields of an appliance, a fridge or an EV from a plug's power or charging sessions."""

import math
import re
import warnings
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from flexoffer import InputError
from flexoffer.advice import ask_for, mention
from flexoffer.devices.fleet import Fleet
from flexoffer.devices.refrigeration import Refrigeration
from flexoffer.devices.registry import parse_device
from flexoffer.errors import quoted
from flexoffer.formats.hints import Hints
from flexoffer.formats.histories import Sessions, sessions_in
from flexoffer.formats.problems import errors_prefixed
from flexoffer.formats.quantities import LOAD, Request
from flexoffer.formats.readers import series_in
from flexoffer.formats.source import open_sources
from flexoffer.formats.text import as_path, read_bytes
from flexoffer.learning.charging import ChargingHabits
from flexoffer.learning.clock import UsualStart, next_time, usual_starts
from flexoffer.learning.errors import CannotLearn
from flexoffer.learning.runs import Cycling, find_cycling, find_runs, usual_run
from flexoffer.series import TimeSeries

_PLUG_TYPES = ("appliance", "fridge", "freezer")


class LearntDevice(NamedTuple):
    device: dict[str, Any]
    """Its fields, as in a fleet file."""
    figures: dict[str, Any]
    """What the history showed."""
    summary: str


def learn_devices(
    file: str | Path,
    *,
    type: str | None = None,
    start: datetime | None = None,
    on_warning: Callable[[str], object] | None = None,
    **hints: Any,
) -> Fleet:
    """Learn an appliance or a fridge from a plug's power, or EVs from their charging sessions.

    Each device gets its first usual run or session from `start` on, by default from now. `type` is
    "appliance", "fridge" or "freezer", for readings that leave it open. The hints are those of the
    readers in `flexoffer.formats`; pass `timezone`, since habits follow the local clock. What was
    assumed is issued as a `UserWarning`, or passed to `on_warning` if that is given.
    """
    if type not in (None, *_PLUG_TYPES):
        raise InputError(f"must be one of {', '.join(_PLUG_TYPES)}", field="type")
    if start is not None and not (isinstance(start, datetime) and start.tzinfo):
        raise InputError("must be a datetime with its zone", field="start")
    checked = Hints.of(**hints)
    found, notes = learn_from(as_path(file), checked, type, start or datetime.now(UTC))
    for note in notes:
        if on_warning:
            on_warning(note)
        else:
            warnings.warn(note, stacklevel=2)
    return Fleet([each.device for each in found], timezone=checked.zone)


def learn_from(
    path: Path, hints: Hints, kind: str | None, after: datetime
) -> tuple[list[LearntDevice], list[str]]:
    """The devices, each with its first usual session from `after`, and warnings."""
    zone = hints.zone or ZoneInfo("UTC")
    with errors_prefixed(path):
        sources = open_sources(read_bytes(path), hints)
        cars, notes = sessions_in(sources, hints)
        if cars and kind:
            raise InputError("holds charging sessions, so it takes no " + mention("type"))
        if cars:
            found = _vehicles(cars, _as_id(path.stem), after, zone, notes)
        else:
            power = series_in(sources, Request(LOAD, hints))
            notes += power.notes
            found = [_on_plug(_as_id(hints.meter or path.stem), power, kind, after, zone, notes)]
        for each in found:
            parse_device(each.device)
    return found, notes + ["times of day are in UTC; " + ask_for("timezone")] * (not hints.zone)


def _as_id(name: str) -> str:
    return re.sub(r"[^\w.-]+", "-", name, flags=re.ASCII).strip("-._")[:60] or "device"


def _vehicles(
    cars: dict[str, Sessions], unnamed: str, after: datetime, zone: ZoneInfo, notes: list[str]
) -> list[LearntDevice]:
    found = []
    for name, sessions in cars.items():
        try:
            found.append(_vehicle(name or unnamed, ChargingHabits(sessions, zone), after, zone))
        except CannotLearn as error:
            notes.append(f"{quoted(name or unnamed)}: {error}")
    if not found:
        raise CannotLearn(notes[-1])
    return found


def _vehicle(name: str, habits: ChargingHabits, after: datetime, zone: ZoneInfo) -> LearntDevice:
    usual, kw = habits.next_session(after), round(habits.highest_power_kw, 1) or 0.1
    # A stay that is safe to count on may be too short for the usual energy.
    needed = usual.arrival + timedelta(minutes=math.ceil(60 * usual.energy_kwh / kw))
    arrival, departure, likely = (
        _written(each, zone)
        for each in (usual.arrival, max(usual.safe_departure, needed), usual.likely_departure)
    )
    device = {"id": name, "type": "ev", "arrival": arrival, "departure": departure}
    return LearntDevice(
        device | {"energy_kwh": usual.energy_kwh, "max_power_kw": kw},
        {
            "sessions": habits.sessions,
            "usual_starts": [each.model_dump() for each in habits.usual_arrivals],
            "likely_departure": likely,
        },
        f"{habits.sessions} sessions. It arrives {_in_words(habits.usual_arrivals)}.",
    )


def _on_plug(
    name: str,
    power: TimeSeries,
    kind: str | None,
    after: datetime,
    zone: ZoneInfo,
    notes: list[str],
) -> LearntDevice:
    if kind != "appliance" and (cycling := find_cycling(power)):
        if not kind:
            notes.append("it cycles as a fridge does; for a freezer, " + ask_for("type", "freezer"))
        return _refrigeration(name, kind or "fridge", cycling)
    if kind not in (None, "appliance"):
        raise CannotLearn(f"it does not cycle as a {kind} does: six times a day, under 0.5 kW")
    runs = find_runs(power)
    run, starts = usual_run(power, runs), usual_starts(runs.starts, zone)
    if starts:
        window, when = starts[0].next_window(after, zone), f" It starts {_in_words(starts)}."
    else:
        last = datetime.fromtimestamp(int(runs.starts[-1]) // 900 * 900, zone)
        window, when = (next_time(f"{last:%H:%M}", after, zone),) * 2, ""
        notes.append("too few runs start alike to show a habit, so it starts as the last one did")
    earliest, latest = (_written(each, zone) for each in window)
    device = {"id": name, "type": "appliance", "earliest_start": earliest, "latest_start": latest}
    return LearntDevice(
        device | {"profile_kwh": run.profile_kwh},
        run.model_dump() | {"usual_starts": [each.model_dump() for each in starts]},
        f"{run.runs} run{'s' * (run.runs > 1)} of {run.minutes:.0f} minutes "
        f"and {run.energy_kwh:.2f} kWh.{when}",
    )


def _refrigeration(name: str, kind: str, cycling: Cycling) -> LearntDevice:
    """A fridge or freezer, with the resistance at which its default model would draw as much."""
    device = {"id": name, "type": kind}
    usual, kw = parse_device(device), cycling.active_power_kw
    assert isinstance(usual, Refrigeration)
    resistance = (usual.ambient_temp_c - usual.setpoint_c) / (usual.cop * cycling.mean_power_kw)
    return LearntDevice(
        device
        | {
            "active_power_kw": kw,
            "peak_power_kw": round(kw * usual.peak_power_kw / usual.active_power_kw, 4),
            "resistance_k_per_kw": round(resistance, 1),
        },
        cycling.model_dump(),
        f"{cycling.cycles} cycles of {cycling.run_minutes:.0f} minutes at {1000 * kw:.0f} W, "
        f"and {24 * cycling.mean_power_kw:.2f} kWh a day.",
    )


def _written(instant: datetime, zone: ZoneInfo) -> str:
    return instant.astimezone(zone).isoformat(timespec="minutes")


def _in_words(starts: list[UsualStart]) -> str:
    return ", or ".join(
        f"around {each.time} ({each.earliest} to {each.latest}, {each.share:.0%})"
        for each in starts
    )
