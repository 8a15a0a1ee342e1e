"""Air temperature and solar irradiance from Open-Meteo, as CSV or JSON.

Its stamps keep one offset all year, whatever zone the file names.
"""

import json
import re
from dataclasses import dataclass, replace
from datetime import timedelta, timezone
from itertools import pairwise
from typing import Any

from flexoffer.errors import InputError, quoted
from flexoffer.formats.intervals import build_series
from flexoffer.formats.numbers import parse_numbers
from flexoffer.formats.quantities import IRRADIANCE, TEMPERATURE, Quantity, Request
from flexoffer.formats.table import Column, Table, as_key, find_table
from flexoffer.series import TimeSeries

_OFFSET = "utc_offset_seconds"
_JSON_START = re.compile(r'\s*(\[\s*)?\{\s*"')
_JSON_BLOCKS = ("minutely_15", "hourly")
_SEVERAL_PLACES = "holds several locations; ask Open-Meteo for one"


@dataclass(frozen=True)
class _Variable:
    name: str
    quantity: Quantity
    unit_pattern: str
    unit_words: str
    looks_back: bool = False
    """Whether a value is the mean of the step that ends at its time."""

    def column_in(self, keys: list[str]) -> tuple[int, str] | None:
        """The index of its column, and the unit that the header states."""
        for index, key in enumerate(keys if "time" in keys else ()):
            if match := re.fullmatch(f"{self.name}(?:_({self.unit_pattern}))?", key):
                return index, match[1] or ""
        return None

    def series(
        self, times: Column, cells: Column, unit: str, zone: timezone, delimiter: str = ","
    ) -> TimeSeries:
        # UTF-8 that was opened as ANSI has "Â°C" and "W/mÂ²".
        if not (known := self.quantity.units.get(as_key(unit).replace("â", ""))):
            raise InputError(f"does not state that {self.name} is in {self.unit_words}")
        values = self.quantity.values(cells, known, delimiter)
        series = build_series(self.quantity.name, times, values, zone)
        if self.looks_back:
            return replace(series, starts=2 * series.starts - series.ends, ends=series.starts)
        return series

    def missing(self) -> InputError:
        return InputError(
            f'has no "time" with "{self.name}"; ask Open-Meteo for that hourly variable'
        )


_VARIABLES = {
    variable.quantity.name: variable
    for variable in (
        _Variable("temperature_2m", TEMPERATURE, r"â?\w", "°C or °F"),
        _Variable("shortwave_radiation", IRRADIANCE, r"k?w_per_mâ?2", "W/m²", looks_back=True),
    )
}


def read_csv(text: str, request: Request) -> TimeSeries | None:
    variable = _VARIABLES[request.quantity.name]
    location = find_table(text, lambda keys: _OFFSET in keys)
    if location is None:
        if find_table(text, lambda keys: variable.column_in(keys) is not None):
            raise InputError(f"lacks Open-Meteo's first two lines, which give {_OFFSET}")
        return None
    place, *tables = _split_at_headers(location)
    if len(place.rows) > 1:
        raise InputError(_SEVERAL_PLACES)
    zone = _fixed_zone(place.column(place.keys.index(_OFFSET)))
    # Current conditions come in a table of their own, with the same header and one row.
    for table in sorted(tables, key=lambda table: len(table.rows), reverse=True):
        if found := variable.column_in(table.keys):
            times, (index, unit) = table.column(table.keys.index("time")), found
            return variable.series(times, table.column(index), unit, zone, table.delimiter)
    raise variable.missing()


def read_json(text: str, request: Request) -> TimeSeries | None:
    if not _JSON_START.match(text):
        return None
    reply, variable = _single_reply(text), _VARIABLES[request.quantity.name]
    if reply.get("error"):
        raise InputError(f"is an error reply: {quoted(str(reply.get('reason')))}")
    if _OFFSET not in reply:
        return None
    zone = _fixed_zone(Column([str(reply[_OFFSET])], [1], f"{_OFFSET}, value"))
    for block in _JSON_BLOCKS:
        match reply.get(block), reply.get(f"{block}_units"):
            case {"time": list(times), variable.name: list(cells)}, units if times:
                if len(times) != len(cells):
                    raise InputError(f"{block} has {len(times)} times but {len(cells)} values")
                unit = str(units.get(variable.name, "")) if isinstance(units, dict) else ""
                values = _entries(cells, f"{block}.{variable.name}")
                return variable.series(_entries(times, f"{block}.time"), values, unit, zone)
    raise variable.missing()


def _split_at_headers(table: Table) -> list[Table]:
    """The location's table, then one for each block of times below it."""
    rows, lines = [table.header, *table.rows], [table.header_line, *table.lines]
    headers = [i for i, row in enumerate(rows) if "time" in (c.strip().lower() for c in row)]
    return [
        replace(
            table,
            header=[name.strip() for name in rows[top]],
            header_line=lines[top],
            rows=rows[top + 1 : bottom],
            lines=lines[top + 1 : bottom],
        )
        for top, bottom in pairwise([0, *headers, len(rows)])
    ]


def _single_reply(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: is not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("is JSON that is nested too deeply or has an endless number") from None
    reply, *others = document if isinstance(document, list) else [document]
    if others and _OFFSET in reply:
        raise InputError(_SEVERAL_PLACES)
    return dict(reply)


def _entries(items: list[Any], path: str) -> Column:
    return Column([str(item).strip() for item in items], range(1, len(items) + 1), f"{path}, entry")


def _fixed_zone(offset: Column) -> timezone:
    seconds = parse_numbers(offset)[0]
    if not abs(seconds) < 24 * 3600:
        raise offset.error(0, "is not an offset from UTC in seconds")
    return timezone(timedelta(seconds=seconds))
