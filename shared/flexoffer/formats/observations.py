"""Reads the NSRDB's hourly observations and cloud types, from which weather scenarios learn."""

from pathlib import Path
from typing import Any

import numpy as np

from flexoffer.errors import InputError
from flexoffer.formats.exports.weather_years import nsrdb_frame
from flexoffer.formats.hints import NO_HINTS, Hints
from flexoffer.formats.problems import errors_prefixed
from flexoffer.formats.source import open_sources
from flexoffer.formats.text import read_bytes

_COLUMNS = {
    "temp_c": ("temp_air", "Temperature"),
    "ghi_w_per_m2": ("ghi", "GHI"),
    "cloud_type": ("Cloud Type", "Cloud Type"),
    "pressure_hpa": ("pressure", "Pressure"),
    "wind_m_per_s": ("wind_speed", "Wind Speed"),
    "humidity_percent": ("relative_humidity", "Relative Humidity"),
}
_MISSING, _NO_CLOUD_TYPE = -9999, -15
_HOUR = 3600


def read_observations(path: Path, hints: Hints = NO_HINTS) -> list[dict[str, Any]]:
    """For each run of whole hours: the place, the start, and a list for each quantity."""
    with errors_prefixed(path):
        frames = [nsrdb_frame(source) for source in open_sources(read_bytes(path), hints)]
        runs = [run for frame in frames if frame is not None for run in _runs(frame)]
        if not runs:
            raise InputError("is not an NSRDB file with values; only those have cloud types")
        return runs


def _runs(frame: Any) -> list[dict[str, Any]]:
    import pandas as pd

    if lacking := [label for key, label in _COLUMNS.values() if key not in frame]:
        raise InputError(f"has no column {', '.join(lacking)}; request it from the NSRDB")
    table = frame[[key for key, _ in _COLUMNS.values()]].apply(pd.to_numeric, errors="coerce")
    table.columns, table.index = list(_COLUMNS), table.index.floor("h")
    table = table.mask(table == _MISSING)
    table = table[table["cloud_type"] != _NO_CLOUD_TYPE].dropna()
    hours = table.groupby(level=0)
    table = hours.mean().assign(cloud_type=hours["cloud_type"].first())
    breaks = np.flatnonzero(np.diff(table.index.as_unit("s").asi8) != _HOUR) + 1
    place = {f"{name}_deg": float(frame.attrs[name]) for name in ("latitude", "longitude")}
    return [
        place
        | {"start": table.index[rows[0]].to_pydatetime()}
        | {name: table[name].to_numpy(float)[rows] for name in _COLUMNS}
        for rows in np.split(np.arange(len(table)), breaks)
        if len(rows)
    ]
