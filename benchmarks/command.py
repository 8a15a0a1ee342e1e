"""`fmts plan` as a whole process, from file to file, at two sizes."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow.parquet as pq

from benchmarks import fleets
from benchmarks.harness import Sheet, timed


def run(sheet: Sheet) -> None:
    day, rows, seconds = fleets.day_from_noon(fleets.COLD_DAY), [], {}
    sizes = (8, 80) if sheet.small else (10_000, 100_000)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, column, values in (
            ("prices", "eur_per_mwh", day.price_eur_per_mwh),
            ("weather", "temp_c", day.outlook.outdoor_c),
        ):
            lines = (f"{day.grid.time(t).isoformat()},{v}\n" for t, v in enumerate(values))
            (folder / f"{name}.csv").write_text(f"start,{column}\n{''.join(lines)}")
        for size in sizes:
            devices = fleets.generate(size, day, seed=1)
            fields = [device.model_dump(mode="json", exclude_unset=True) for device in devices]
            (folder / "fleet.json").write_text(json.dumps({"devices": fields}))
            for out in (
                ("schedule.parquet",) if sheet.small else ("schedule.csv", "schedule.parquet")
            ):
                seconds[size, out], figures = timed(partial(_plan, folder, out))
                if figures["devices"] != size or figures["warnings"]:
                    raise RuntimeError(f"not every device was planned: {figures['warnings'][:3]}")
                megabytes = (folder / out).stat().st_size / 1e6
                rows.append(
                    [f"{size:,} devices to {out}", f"{seconds[size, out]:.1f}", f"{megabytes:.0f}"]
                )
            written = pq.read_table(folder / "schedule.parquet", columns=["device_id"])
            if len(written["device_id"].unique()) != size:
                raise RuntimeError("the schedule file lacks some devices")
    sheet.table(["", "seconds", "MB"], rows)
    for out in sorted({out for _, out in seconds}):
        ratio = seconds[sizes[1], out] / seconds[sizes[0], out]
        sheet.at_most(f"time for ten times the devices, to {out}", ratio, 15)


def _plan(folder: Path, out: str) -> Any:
    options = ["--prices", "prices.csv", "--weather", "weather.csv", "--out", out, "--json"]
    command = [sys.executable, "-m", "fmts", "plan", "fleet.json", *options]
    return json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)
