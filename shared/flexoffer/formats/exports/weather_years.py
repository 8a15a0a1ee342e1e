"""Years of weather as EnergyPlus (EPW) and NREL's NSRDB publish them, read by pvlib."""

import csv
import io
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from flexoffer.errors import InputError, quoted
from flexoffer.formats.intervals import WrittenTimes, in_order
from flexoffer.formats.problems import NoData, Unrecognised
from flexoffer.formats.quantities import IRRADIANCE, TEMPERATURE, Request, Unit
from flexoffer.formats.source import Source
from flexoffer.formats.stamps import DAY
from flexoffer.formats.table import Column, Line, as_key, is_remark, require_cells
from flexoffer.formats.typical import laid_on_years
from flexoffer.series import TimeSeries

_COLUMNS = {TEMPERATURE: "temp_air", IRRADIANCE: "ghi"}
_EPW_MISSING = {TEMPERATURE: 99.9, IRRADIANCE: 9999}
_NSRDB_MISSING = -9999
_NSRDB_DATE = ("Year", "Month", "Day", "Hour", "Minute")
_NSRDB_NAMES = {
    as_key(name): name
    for name in (
        *("Time Zone", "Local Time Zone", "Latitude", "Longitude", "Elevation"),
        *(*_NSRDB_DATE, "Temperature", "GHI"),
        *("Cloud Type", "Pressure", "Wind Speed", "Relative Humidity"),
    )
}
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_HOUR = 3600


def read_epw(source: Source, request: Request) -> TimeSeries | None:
    top = _line(source, lambda keys: keys[0] == "location" and all(keys[6:9] or [""]))
    if not top or not _line(source, lambda keys: keys[0] == "data_periods"):
        return None
    frame = _frame(source, top, "read_epw", "EPW")
    if frame.duplicated(["year", "month", "day", "hour"]).any():
        raise InputError("has several records an hour; only hourly EPW files are read")
    return _series(frame, request, _HOUR, _EPW_MISSING[request.quantity])


def nsrdb_frame(source: Source) -> Any:
    """pvlib's table with the file's metadata as its `attrs`, or None for another format."""
    top = _line(source, lambda keys: {"source", "location_id", "time_zone"} <= set(keys))
    return _frame(source, top, "read_nsrdb_psm4", "NSRDB") if top else None


def read_nsrdb(source: Source, request: Request) -> TimeSeries | None:
    if (frame := nsrdb_frame(source)) is None:
        return None
    steps = np.abs(np.diff(_seconds(frame)))
    return _series(frame, request, int(steps[steps > 0].min(initial=_HOUR)), _NSRDB_MISSING)


def _line(source: Source, fits: Callable[[list[str]], bool]) -> Line | None:
    return next((line for line in source.lines if fits([as_key(c) for c in line.cells])), None)


def _frame(source: Source, top: Line, reader: str, name: str) -> Any:
    from pvlib import iotools

    require_cells(source.text.count(top.delimiter))
    text = ""
    try:
        with warnings.catch_warnings(action="ignore"):
            text = _as_published(source.text, top)
            frame, metadata = getattr(iotools, reader)(io.StringIO(text))
    except Exception as error:  # pvlib passes on whatever pandas stumbles over.
        cause = name == "NSRDB" and text and _date_fault(text)
        raise InputError(f"is a damaged {name} file: {cause or quoted(str(error))}") from None
    if frame.empty:
        raise NoData("has no rows below its header")
    if frame.index.hasnans or not frame.index.year.isin(range(1900, 2200)).all():
        raise InputError(f"is a damaged {name} file: a row has no valid date")
    frame.attrs = metadata
    return frame


def _date_fault(text: str) -> str | None:
    """Why an NSRDB table, which follows two lines about its place, has no valid dates."""
    if not (lines := text.split("\n")[2:]):
        return "it ends before its table"
    header = lines[0].split(",")
    if lacking := [name for name in _NSRDB_DATE if name not in header]:
        return f"its table has no column {', '.join(lacking)}"
    for number, line in enumerate(lines[1:], start=1):
        cells = dict(zip(header, line.split(","), strict=False))
        for name in (name for name in _NSRDB_DATE if not cells.get(name, "").isdecimal()):
            return f"row {number} of its table has no whole number for {name}: {quoted(line)}"
    return None


def _as_published(text: str, top: Line) -> str:
    """Undo what a spreadsheet does: titles, empty rows, padding, semicolons, decimal commas."""
    lines = io.StringIO(text, newline=None).readlines()[top.number - 1 :]
    rows = csv.reader(lines, delimiter=top.delimiter, skipinitialspace=True)
    tidy = cache(_tidy)
    joined = (",".join(map(tidy, row)).rstrip(",") for row in rows if row and not is_remark(row))
    return "\n".join(filter(None, joined))


def _tidy(cell: str) -> str:
    text = _DECIMAL_COMMA.sub(".", cell.strip()).replace("\N{MINUS SIGN}", "-")
    with suppress(ValueError):
        return f"{float(text):.12g}"
    return _NSRDB_NAMES.get(as_key(text), text.replace(",", " "))


def _seconds(frame: Any) -> Any:
    return frame.index.as_unit("s").asi8


def _series(frame: Any, request: Request, step: int, missing: float) -> TimeSeries:
    quantity, key = request.quantity, _COLUMNS[request.quantity]
    if key not in frame:
        raise Unrecognised(f"has no column of {quantity.name}")
    cells = Column.of([None if v == missing else v for v in frame[key].tolist()], quantity.name)
    values = quantity.values(cells, Unit(quantity.symbol))
    # NSRDB may stamp an hour at its middle.
    starts = _seconds(frame) - frame.index.minute.to_numpy() * 60 % step
    series = TimeSeries(quantity.name, starts, starts + step, values)
    # A typical year takes each month from another year.
    if np.ptp(starts) > 367 * DAY > len(starts) * step:
        series = laid_on_years(series, int(frame.index[0].utcoffset().total_seconds()), request)
    rows = range(1, len(series.starts) + 1)
    ordered = in_order(series, Column(WrittenTimes(series.starts), rows, "row"))
    return replace(ordered, notes=series.notes)
