"""Timestamps as they are written: a clock reading, and an offset where there is one."""

import re
from datetime import UTC, datetime, time, timedelta, timezone

from flexoffer.formats.dates import NOT_A_TIME, parse_dates
from flexoffer.formats.table import Column

_CLOCK_START = re.compile(r"(?:\s|(?<=\d)[Tt])(?=\d{1,2}[:.]\d\d(?![.\d]\d{3}))|(?<=\d)T")
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)[:.]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d)(?:[.,]0+)?)?"
    r"\s*(?P<half>[ap]m)?"
    r"\s*(?P<utc>z|utc|gmt)?"
    r"(?:(?P<sign>[-+])(?P<zone_hours>[01]?\d)(?::?(?P<zone_minutes>[0-5]\d))?)?",
    re.IGNORECASE,
)
# Seconds or milliseconds from 2001 to 2033. A leading 2 could be a year, as in 2024011618.
_UNIX_TIME = re.compile(r"(1\d{9})(?:000)?")
_SPREADSHEET_DAYS = re.compile(r"\d{5}([.,]\d+)?")

_Clock = tuple[timedelta, timezone | None]


def parse_stamps(column: Column) -> list[datetime]:
    """Each cell's time; it is naive where the cell states no offset."""
    if all(_UNIX_TIME.fullmatch(cell) for cell in column.cells):
        return [datetime.fromtimestamp(int(cell[:10]), UTC) for cell in column.cells]
    if _SPREADSHEET_DAYS.fullmatch(column.cells[0]):
        raise column.error(0, "is a spreadsheet's day number; format the column as date and time")
    # Dates and clock readings repeat, so each distinct one is parsed once.
    halves = [_split(cell) for cell in column.cells]
    first_rows: dict[str, int] = {}
    clocks: dict[str, _Clock] = {}
    for row, (day, clock) in enumerate(halves):
        first_rows.setdefault(day, row)
        if clock not in clocks:
            clocks[clock] = _parse_clock(clock, column, row)
    dates = parse_dates(first_rows, column)
    return [
        datetime.combine(dates[day], time.min, clocks[clock][1]) + clocks[clock][0]
        for day, clock in halves
    ]


def _split(cell: str) -> tuple[str, str]:
    # Spreadsheets write midnight as a bare date.
    day, clock, *_ = [*_CLOCK_START.split(cell, maxsplit=1), "00:00"]
    return day, clock


def _parse_clock(text: str, column: Column, row: int) -> _Clock:
    match = _CLOCK.fullmatch(text)
    if not match:
        raise column.error(row, NOT_A_TIME)
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            raise column.error(row, NOT_A_TIME)
        hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
    reading = timedelta(hours=hour, minutes=int(match["minute"]), seconds=int(match["second"] or 0))
    if reading > timedelta(days=1):
        raise column.error(row, NOT_A_TIME)
    if not match["sign"]:
        return reading, UTC if match["utc"] else None
    offset = timedelta(hours=int(match["zone_hours"]), minutes=int(match["zone_minutes"] or 0))
    return reading, timezone(-offset if match["sign"] == "-" else offset)
