"""Air temperature and solar irradiance from Open-Meteo, as CSV or JSON.

Its stamps keep one offset all year, whatever zone the file names.
"""

import io
import re
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from itertools import pairwise

from flexoffer.errors import InputError, quoted
from flexoffer.formats.intervals import build_series
from flexoffer.formats.numbers import parse_numbers
from flexoffer.formats.problems import NoData, Unrecognised
from flexoffer.formats.quantities import IRRADIANCE, TEMPERATURE, Quantity, Request
from flexoffer.formats.source import Source
from flexoffer.formats.stamps import DAY, NO_OFFSET, fixed_zone, read_stamps
from flexoffer.formats.table import Column, Table, as_key, find_table
from flexoffer.series import TimeSeries

_OFFSET = "utc_offset_seconds"
_JSON_BLOCKS = ("minutely_15", "hourly")
_MOST_BLOCKS = 4
_SEVERAL_PLACES = "holds several locations; ask Open-Meteo for one"
_TIME_HEADER = re.compile(r"(?i)\btime\b")


@dataclass(frozen=True)
class _Variable:
    name: str
    quantity: Quantity
    unit_words: str
    looks_back: bool = False
    """Whether a value is the mean of the step that ends at its time."""

    def index_in(self, header: list[str]) -> int | None:
        labels = [self.quantity.split(name)[0] for name in header]
        return labels.index(self.name) if {"time", self.name} <= set(labels) else None

    def series(self, times: Column, cells: Column, stated: str, zone: tzinfo) -> TimeSeries:
        if not (unit := self.quantity.unit_in(stated)):
            raise InputError(f"does not state that {self.name} is in {self.unit_words}")
        values = self.quantity.values(cells, unit)
        series = build_series(self.quantity.name, times, values, zone, looks_back=self.looks_back)
        return replace(series, column=self.name)

    def missing(self) -> InputError:
        return Unrecognised(
            f'has no "time" with "{self.name}"; ask Open-Meteo for that hourly variable'
        )


_VARIABLES = {
    TEMPERATURE: _Variable("temperature_2m", TEMPERATURE, "°C or °F"),
    IRRADIANCE: _Variable("shortwave_radiation", IRRADIANCE, "W/m²", looks_back=True),
}


def read_csv(source: Source, request: Request) -> TimeSeries | None:
    variable = _VARIABLES[request.quantity]
    if not any(_OFFSET in map(as_key, line.cells) for line in source.lines):
        if not (table := source.table(lambda keys: variable.index_in(keys) is not None)):
            return None
        # The timezone hint cannot stand in: its clocks change, and those of the file do not.
        if NO_OFFSET in read_stamps(table.column("time")).offsets:
            raise InputError(f"lacks Open-Meteo's first two lines, which give {_OFFSET}")
        return _from_table(table, variable, UTC)
    top, *blocks = _sections(source.text)
    if not (place := find_table(top, lambda keys: _OFFSET in keys, source.hints)):
        return None
    if len(place.lines) > 1:
        raise InputError(_SEVERAL_PLACES)
    # Current conditions come in a table of their own, with the same header and one row.
    for block in sorted(blocks, key=lambda text: text.strip().count("\n"), reverse=True):
        above = len(block) - len(text := block.lstrip("\n"))
        if table := find_table(
            text, lambda keys: variable.index_in(keys) is not None, source.hints
        ):
            table = replace(table, lines=[line + above for line in table.lines])
            return _from_table(table, variable, _zone(place.column(_OFFSET)))
    raise variable.missing()


def read_json(source: Source, request: Request) -> TimeSeries | None:
    reply, variable = source.fields, _VARIABLES[request.quantity]
    match source.json:
        case [{"utc_offset_seconds": _} as only]:
            reply = only
        case [{"utc_offset_seconds": _}, *_]:
            raise InputError(_SEVERAL_PLACES)
    if reply.get("error") and "reason" in reply:
        raise InputError(f"is an error reply: {quoted(str(reply['reason']))}")
    if _OFFSET not in reply:
        return None
    zone = _zone(Column.of([reply[_OFFSET]], _OFFSET))
    for block in _JSON_BLOCKS:
        match reply.get(block), reply.get(f"{block}_units"):
            case {"time": list(times), variable.name: list(cells)}, units:
                if len(times) != len(cells):
                    raise InputError(f"{block} has {len(times)} times but {len(cells)} values")
                if not times:
                    raise NoData(f"has no {variable.quantity.name}: {block} is empty")
                unit = str(units.get(variable.name, "")) if isinstance(units, dict) else ""
                values = Column.of(cells, f"{block}.{variable.name}")
                return variable.series(Column.of(times, f"{block}.time"), values, unit, zone)
    raise variable.missing()


def _from_table(table: Table, variable: _Variable, zone: tzinfo) -> TimeSeries:
    if (index := variable.index_in(table.header)) is None:
        raise variable.missing()
    return variable.series(table.column("time"), table.column(index), table.header[index], zone)


def _sections(text: str) -> list[str]:
    """The location's table, then each block of times, with empty lines for those above it."""
    lines = io.StringIO(text, newline=None).readlines()
    place = next((n for n, line in enumerate(lines) if _OFFSET in as_key(line)), 0)
    headers = [n for n in range(place + 1, len(lines)) if _TIME_HEADER.search(lines[n])]
    edges = [0, *headers[:_MOST_BLOCKS], len(lines)]
    return ["\n" * top + "".join(lines[top:bottom]) for top, bottom in pairwise(edges)]


def _zone(offset: Column) -> tzinfo:
    seconds = parse_numbers(offset)[0]
    if not abs(seconds) < DAY:
        raise offset.error(0, "is not an offset from UTC in seconds")
    return fixed_zone(int(seconds))
