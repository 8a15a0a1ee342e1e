"""Finds a plain table in a file, and the columns that hold its times."""

import re
from dataclasses import dataclass
from datetime import UTC, tzinfo
from itertools import filterfalse, islice, zip_longest
from zoneinfo import ZoneInfo

from flexoffer.advice import ask_for, example
from flexoffer.errors import InputError
from flexoffer.formats.dates import is_date
from flexoffer.formats.hints import Hints
from flexoffer.formats.intervals import RANGE_DASH, split_ranges
from flexoffer.formats.numbers import is_missing, is_number
from flexoffer.formats.source import Source
from flexoffer.formats.stamps import fixed_zone, is_stamp
from flexoffer.formats.table import Column, Line, Table, as_key, is_remark, table_below

_START_WORDS = {"start", "from", "begin", "von", "beginn", "anfang", "fra", "van", "début"}
_END_WORDS = {"end", "ending", "to", "until", "bis", "ende", "til", "slut", "tot", "fin"}
_TIME_WORDS = {"time", "timestamp", "datetime", "date", "datum", "zeit", "zeitstempel", "dato"}
_TIME_OF_DAY = re.compile(r"(?i)(\d\d?:\d\d(?::\d\d)?(?:\s?[ap]m)?)(?:\s?[-\u2013]\s?\d\d?:\d\d$)?")
_HEADER_OFFSET = re.compile(r"(?i)(?:utc|gmt)\s?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?")
_HOUR_KEYS = ("hour", "hours", "hour_utc", "hour_ending", "stunde", "uur", "heure", "timme", "time")
_HOUR_NUMBER = re.compile(r"(\d\d?)(?:\s?[-\u2013]\s?\d\d?)?")
_SAMPLE_ROWS = 20


@dataclass(frozen=True)
class TimeColumns:
    times: Column
    until: Column | None
    zone: tzinfo | None
    looks_back: bool
    """Whether each time is the end of its interval."""
    indices: frozenset[int]


def plain_table(source: Source) -> Table | None:
    """Find the table by its first row with a time and a number, or else by its header's names."""
    for row in source.lines:
        others = [cell for cell in row.cells if not _is_time(cell)]
        is_row = others != row.cells and any(map(is_number, others))
        if is_row and (table := _table_around(source, row)):
            return table
    return source.table(lambda keys: any(key in _START_WORDS | _TIME_WORDS for key in keys))


def sample(table: Table, index: int) -> list[str]:
    """A column's first cells that are not missing."""
    cells = (cell.strip() for cell in table.cells[index :: len(table.header)] if cell)
    return list(islice(filterfalse(is_missing, cells), _SAMPLE_ROWS))


def time_columns(table: Table, hints: Hints) -> TimeColumns:
    words = [set(key.split("_")) for key in table.keys]
    first = [next(iter(sample(table, index)), "") for index in range(len(words))]
    dated = [index for index, cell in enumerate(first) if _is_time(cell)]
    clocks = [index for index, cell in enumerate(first) if _TIME_OF_DAY.match(cell)]
    # With no column that reads as times, the one that is named so gets to say what is wrong.
    dated = dated or [i for i, each in enumerate(words) if each & (_START_WORDS | _TIME_WORDS)][:1]
    if not dated:
        raise InputError(f"line {table.header_line}: no column holds dates and times")

    def rank(index: int) -> tuple[bool, ...]:
        named, has_clock = words[index], ":" in first[index] or first[index].isdigit()
        likely = (_START_WORDS, {"utc", "gmt"}, _TIME_WORDS)
        return bool(named & _END_WORDS), not has_clock, *(not named & each for each in likely)

    def column(index: int, clock: int | None) -> Column:
        return table.column(index) if clock is None else _with_clock(table, index, clock)

    start = min(dated, key=rank)
    apart = sorted(clocks, key=rank) if _is_bare_date(table, start) else []
    times, until = column(start, next(iter(apart), None)), None
    hours = table.find(*_HOUR_KEYS) if _is_bare_date(table, start) and not apart else None
    if hours is not None and hours not in dated:
        times = _with_hours(table, start, hours, hints)
        zone = _stated_zone(table.header[start] + " " + table.header[hours]) or hints.zone
        return TimeColumns(times, None, zone, False, frozenset([*dated, hours]))
    naming = table.header[start] + " " + (table.header[apart[0]] if apart else "")
    zone = _stated_zone(naming) or hints.zone
    ends = [i for i in dated if i != start and words[i] & _END_WORDS]
    if RANGE_DASH.search(first[start]):
        times, until = split_ranges(times)
    elif ends and not (apart and len(apart) < 2):
        end = min(ends, key=lambda i: _stated_zone(table.header[i]) != _stated_zone(naming))
        until = column(end, apart[1] if apart else None)
    marks_end = bool(words[apart[0] if apart else start] & _END_WORDS) or hints.stamps == "end"
    return TimeColumns(times, until, zone, marks_end and not until, frozenset(dated + clocks))


def _is_time(cell: str) -> bool:
    return len(cell) < 100 and is_stamp(RANGE_DASH.split(cell)[0])


def _is_bare_date(table: Table, index: int) -> bool:
    """A workbook gives a date as its midnight."""
    cells = [cell.removesuffix(" 00:00:00") for cell in sample(table, index)]
    return all(":" not in c for c in cells) and any(map(is_date, cells))


def _with_clock(table: Table, day: int, clock: int) -> Column:
    days, clocks = table.column(day), table.column(clock).cells
    starts = {c: m[1] if (m := _TIME_OF_DAY.fullmatch(c)) else c for c in set(clocks)}
    pairs = zip(days.cells, clocks, strict=True)
    return days.holding([f"{day.removesuffix(' 00:00:00')} {starts[c]}" for day, c in pairs])


def _with_hours(table: Table, day: int, hour: int, hints: Hints) -> Column:
    """Hours are numbered from 0 by their start or from 1 by their end, or written `00 - 01`."""
    days, hours = table.column(day), table.column(hour)
    found = {cell: _HOUR_NUMBER.fullmatch(cell) for cell in dict.fromkeys(hours.cells)}
    numbers = {
        cell: int(match[1]) for cell, match in found.items() if match and int(match[1]) <= 24
    }
    for cell in found:
        if cell not in numbers:
            raise hours.error(hours.cells.index(cell), "is not an hour from 0 to 24")
    from_zero = 0 in numbers.values() or not hours.cells[0].isdigit()
    if not (from_zero or 24 in numbers.values() or hints.stamps):
        raise hours.error(
            0,
            "may start or end its hour; "
            + ask_for("stamps", "start")
            + " or "
            + example("stamps", "end"),
        )
    less = int(not from_zero and (24 in numbers.values() or hints.stamps == "end"))
    pairs = zip(days.cells, hours.cells, strict=True)
    return days.holding([f"{d.removesuffix(' 00:00:00')} {numbers[h] - less}:00" for d, h in pairs])


def _stated_zone(header: str) -> tzinfo | None:
    """A bare "CET" is none: it is written both for the local clock and for UTC+1 all year."""
    key = as_key(header)
    if offset := _HEADER_OFFSET.search(header):
        seconds = 3600 * int(offset[2]) + 60 * int(offset[3] or 0)
        return fixed_zone(-seconds if offset[1] == "-" else seconds)
    if "cet_per_cest" in key or "mez_per_mesz" in key:
        return ZoneInfo("Europe/Brussels")
    return UTC if {"utc", "gmt"} & set(key.split("_")) else None


def _table_around(source: Source, row: Line) -> Table | None:
    """The table of which `row` is a row. A line of units may stand between it and its header."""
    cut = [line for line in source.lines if line.delimiter == row.delimiter and any(line.cells)]
    column = next(index for index, cell in enumerate(row.cells) if _is_time(cell))

    def is_row(line: Line) -> bool:
        """Even a damaged one, which must not pass for the header."""
        times = line.cells[column : column + 1]
        numbers = (
            is_number(a) and is_number(b) for a, b in zip(line.cells, row.cells, strict=False)
        )
        return any(cell[:1].isdigit() or _is_time(cell) for cell in times) or any(numbers)

    below = [line for line in cut if line.number > row.number][:1]
    if not all(is_row(line) or is_remark(line.cells) for line in below):
        return None  # It was a title with a date in it.
    above = [line for line in cut if line.number < row.number and not is_row(line)]
    above = [line for line in above if not line.cells[0].startswith(("# ", "sep="))]
    if not above:
        first = min(line.number for line in cut if is_row(line))
        width = max(index for index, cell in enumerate(row.cells, 1) if cell)
        numbers = [f"column {number}" for number in range(1, width + 1)]
        return table_below(source.text, Line(first - 1, row.delimiter, numbers), source.hints)
    header = above[-1]
    if len(above) > 1 and _is_units(header, column) and all(above[-2].cells[column:][:2]):
        pairs = zip_longest(above[-2].cells, header.cells, fillvalue="")
        header = header._replace(cells=[f"{name} {unit}".strip() for name, unit in pairs])
    return table_below(source.text, header, source.hints)


def _is_units(line: Line, time_column: int) -> bool:
    """Such a line has nothing, or a bracket, where the header names the times."""
    return "".join(line.cells[time_column : time_column + 1])[:1] in ("", "[", "(", "-")
