"""Air temperature from Open-Meteo, as CSV or JSON.

Its stamps keep one offset all year, whatever zone the file names.
"""

import json
import re
from dataclasses import replace
from datetime import timedelta, timezone
from itertools import pairwise
from typing import Any

from flexoffer.errors import InputError, quoted
from flexoffer.formats.intervals import build_series
from flexoffer.formats.numbers import parse_numbers
from flexoffer.formats.quantities import TEMPERATURE, Request, Unit
from flexoffer.formats.table import Column, Table, as_key, find_table
from flexoffer.series import TimeSeries

_VARIABLE = "temperature_2m"
_OFFSET = "utc_offset_seconds"
_TEMPERATURE_COLUMN = re.compile(rf"{_VARIABLE}(?:_â?(\w))?")  # "Â°C" is UTF-8 opened as ANSI.
_JSON_START = re.compile(r'\s*(\[\s*)?\{\s*"')
_JSON_BLOCKS = ("minutely_15", "hourly")
_NO_TEMPERATURE = f'has no "time" with "{_VARIABLE}"; ask Open-Meteo for that hourly variable'
_SEVERAL_PLACES = "holds several locations; ask Open-Meteo for one"


def read_csv(text: str, request: Request) -> TimeSeries | None:
    location = find_table(text, lambda keys: _OFFSET in keys)
    if location is None:
        if find_table(text, lambda keys: _temperature_index(keys) is not None):
            raise InputError(f"lacks Open-Meteo's first two lines, which give {_OFFSET}")
        return None
    place, *tables = _split_at_headers(location)
    if len(place.rows) > 1:
        raise InputError(_SEVERAL_PLACES)
    zone = _fixed_zone(place.column(place.keys.index(_OFFSET)))
    # Current conditions come in a table of their own, with the same header and one row.
    for table in sorted(tables, key=lambda table: len(table.rows), reverse=True):
        if (index := _temperature_index(table.keys)) is not None:
            unit = _unit(table.keys[index].removeprefix(_VARIABLE)[-1:])
            values = request.quantity.values(table.column(index), unit, table.delimiter)
            times = table.column(table.keys.index("time"))
            return build_series(request.quantity.name, times, values, zone)
    raise InputError(_NO_TEMPERATURE)


def read_json(text: str, request: Request) -> TimeSeries | None:
    if not _JSON_START.match(text):
        return None
    reply = _single_reply(text)
    if reply.get("error"):
        raise InputError(f"is an error reply: {quoted(str(reply.get('reason')))}")
    if _OFFSET not in reply:
        return None
    zone = _fixed_zone(Column([str(reply[_OFFSET])], [1], f"{_OFFSET}, value"))
    for block in _JSON_BLOCKS:
        match reply.get(block), reply.get(f"{block}_units"):
            case {"time": list(times), "temperature_2m": list(cells)}, units if times:
                if len(times) != len(cells):
                    raise InputError(f"{block} has {len(times)} times but {len(cells)} values")
                unit = _unit(str(units.get(_VARIABLE, "")) if isinstance(units, dict) else "")
                values = request.quantity.values(_entries(cells, f"{block}.{_VARIABLE}"), unit)
                stamps = _entries(times, f"{block}.time")
                return build_series(request.quantity.name, stamps, values, zone)
    raise InputError(_NO_TEMPERATURE)


def _temperature_index(keys: list[str]) -> int | None:
    matches = (index for index, key in enumerate(keys) if _TEMPERATURE_COLUMN.fullmatch(key))
    return next(matches, None) if "time" in keys else None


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


def _unit(symbol: str) -> Unit:
    if unit := TEMPERATURE.units.get(as_key(symbol)):
        return unit
    raise InputError(f"does not state whether {_VARIABLE} is in °C or °F")
