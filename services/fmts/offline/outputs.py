"""Write a plan's schedules and mode commands. A file appears whole or not at all."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from itertools import chain
from pathlib import Path
from typing import Any
from uuid import uuid4
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import InputError, Schedule
from flexoffer.devices.base import Outlook
from flexoffer.devices.heat_flexoffer import schedule_phases
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.sg_ready import NORMAL
from flexoffer.devices.tank_heat_pump import TankHeatPump
from flexoffer.formats.output import MAX_SHEET_ROWS, csv_text, write_sheet
from flexoffer.sites.fleet_plan import FleetPlan
from flexoffer.timegrid import from_minutes


@contextmanager
def whole_files(
    paths: Sequence[Path | None], read: Sequence[Path | None] = ()
) -> Iterator[dict[Path, Path]]:
    """A draft for each path. The drafts take the paths' places only if the block succeeds."""
    taken, drafts = {path.resolve() for path in read if path}, {}
    with ExitStack() as cleanup:
        try:
            for path in filter(None, paths):
                if path.resolve() in taken:
                    raise InputError(f"{path} is named twice; writing it would lose its content")
                if path.exists() and not path.is_file():
                    raise InputError(f"cannot write {path}: it is not a regular file")
                taken.add(path.resolve())
                drafts[path] = path.resolve().with_name(f".{uuid4().hex}.part")
                drafts[path].touch()
                cleanup.callback(drafts[path].unlink, missing_ok=True)
            yield drafts
            for path, draft in drafts.items():
                if path.exists():
                    shutil.copymode(path, draft)
                draft.replace(path.resolve())
        except OSError as error:
            if not drafts:
                raise
            cause = os.strerror(error.errno) if error.errno else error
            raise InputError(f"cannot write {' or '.join(map(str, drafts))}: {cause}") from None


def write_schedule(path: Path, suffix: str, planned: FleetPlan, zone: ZoneInfo | None) -> None:
    """`device_id,start,energy_kwh`, in electricity, for every slice of every offer."""
    writer = {".parquet": _write_parquet, ".xlsx": _write_xlsx}.get(suffix.lower(), _write_csv)
    writer(path, planned, zone)


def _write_csv(path: Path, planned: FleetPlan, zone: ZoneInfo | None) -> None:
    import pyarrow as pa
    import pyarrow.compute as pc

    grid, first = planned.goal.grid, int(planned.goal.grid.start.timestamp()) // 60
    ids = pa.array([csv_text(device.id) for device in planned.devices], pa.string())
    stamps = pa.array([_iso(grid.time(t), zone) for t in range(grid.slices)])
    with path.open("wb") as file:
        file.write(b"device_id,start,energy_kwh")
        for rows in planned.plan.schedules.rows():
            starts = stamps.take((rows.start - first) // grid.slice_minutes)
            energy = pa.array(rows.electricity_kwh).cast(pa.decimal128(20, 6)).cast(pa.string())
            cells = pc.binary_join_element_wise(ids.take(rows.offer), starts, energy, ",")
            lines: Any = pc.binary_join(pa.ListArray.from_arrays([0, len(cells)], cells), "\n")
            if len(cells):
                file.writelines([b"\n", lines[0].as_buffer()])
        file.write(b"\n")


def _write_xlsx(path: Path, planned: FleetPlan, zone: ZoneInfo | None) -> None:
    """Times are ISO texts, since a workbook's own dates have no zone."""
    if sum(len(rows.offer) for rows in planned.plan.schedules.rows()) >= MAX_SHEET_ROWS:
        raise InputError(f"a sheet holds at most {MAX_SHEET_ROWS:,} rows; write CSV or Parquet")
    lines = (
        (planned.devices[offer].id, _iso(from_minutes(start), zone), round(kwh, 6))
        for rows in planned.plan.schedules.rows()
        for offer, start, kwh in zip(
            rows.offer.tolist(), rows.start.tolist(), rows.electricity_kwh.tolist(), strict=True
        )
    )
    write_sheet(path, "schedule", chain([("device_id", "start", "energy_kwh")], lines))


def _write_parquet(path: Path, planned: FleetPlan, zone: ZoneInfo | None) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    ids = pa.array([device.id for device in planned.devices], pa.string())
    time = pa.timestamp("ms", str(zone or "UTC"))
    schema = pa.schema({"device_id": pa.string(), "start": time, "energy_kwh": pa.float64()})
    with pq.ParquetWriter(path, schema) as writer:
        for rows in planned.plan.schedules.rows():
            columns = [
                ids.take(rows.offer),
                pa.array(rows.start * 60_000, time),
                rows.electricity_kwh,
            ]
            writer.write_table(pa.table(columns, schema=schema))


def write_commands(path: Path, planned: FleetPlan, zone: ZoneInfo | None) -> None:
    """`device_id,start,mode` in time order. A mode lasts until the device's next."""
    commands = [
        (start, device.id, mode)
        for device in planned.devices
        if isinstance(device, TankHeatPump)
        or (
            isinstance(device, HeatPump)
            and (device.sg_ready or device.curve in ("optimal", "maximal"))
        )
        if (schedule := planned.plan.schedules.get(device.id))
        for start, mode in mode_changes(device, planned.outlook, schedule)
    ]
    lines = (f"{csv_text(name)},{_iso(at, zone)},{mode}\n" for at, name, mode in sorted(commands))
    path.write_text("device_id,start,mode\n" + "".join(lines), encoding="utf-8", newline="")


def mode_changes(
    pump: HeatPump | TankHeatPump, outlook: Outlook, schedule: Schedule
) -> list[tuple[datetime, str]]:
    """When each mode begins, to the second. The last returns the pump to normal."""
    grid, changes = outlook.grid, list[tuple[datetime, str]]()
    if schedule.modes or isinstance(pump, TankHeatPump):
        runs = [(mode, grid.slice_hours) for mode in schedule.modes or ()]
    else:
        rooms = pump.rooms(outlook)
        curve, heat = pump.curve or "constant", schedule.energy_kwh
        slices = schedule_phases(rooms, curve, pump.initial_temp_c, heat, grid.slice_hours)
        runs = [(phase.mode, phase.hours) for phases in slices for phase in phases]
    edges = np.round(3600 * np.cumsum([0, *(hours for _, hours in runs)])).tolist()
    for (mode, _), begin, end in zip(runs, edges, edges[1:], strict=False):
        if end > begin and not (changes and changes[-1][1] == mode):
            changes.append((grid.start + timedelta(seconds=begin), mode))
    if changes[-1][1] != NORMAL:
        held = rules.hold_minutes if (rules := pump.sg_ready_rules) else 0
        hold = timedelta(minutes=held)
        changes.append((max(grid.end, changes[-1][0] + hold), NORMAL))
    return changes


def _iso(moment: datetime, zone: ZoneInfo | None) -> str:
    return moment.astimezone(zone or UTC).isoformat()
