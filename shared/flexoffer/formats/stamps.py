"""Parses written timestamps into a clock reading and, where one is stated, an offset."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta, timezone
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexoffer.errors import InputError
from flexoffer.fields import Ints
from flexoffer.formats.cells import as_matrix
from flexoffer.formats.dates import NOT_A_TIME, is_date, parse_dates
from flexoffer.formats.table import Column

DAY = 86_400
NO_OFFSET = DAY * 2

_CLOCK_START = re.compile(r"(?:\s|(?<=\d)[Tt_])(?=\d{1,2}[:.]\d\d(?![.\d]\d{3}))|(?<=\d)T")
_WINTER_NAMES = {"wet": 0, "cet": 1, "mez": 1, "eet": 2}
_ZONE_HOURS = _WINTER_NAMES | {
    "west": 1,
    "cest": 2,
    "mesz": 2,
    "eest": 3,
    "z": 0,
    "utc": 0,
    "gmt": 0,
}
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)[:.]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d{1,9})?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr|h)?"
    rf" ?(?:\(?(?P<name>{'|'.join(_ZONE_HOURS)})\)?)?"
    r"(?:(?P<sign>[-+])(?P<zone_hours>[01]?\d)(?::?(?P<zone_minutes>[0-5]\d))?)?",
    re.IGNORECASE,
)
_PLAIN_CLOCK = re.compile(r"(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d", re.ASCII)
# Seconds or milliseconds from 2001 to 2033. A leading 2 could be a year, as in 2024011618.
_UNIX_TIME = re.compile(r"1\d{9}(?:\d{3})?(?:\.\d+)?", re.ASCII)
_SPREADSHEET_DAYS = re.compile(r"\d{5}([.,]\d+)?")
_LONGEST_CYCLE = 1500
_EPOCH = date(1970, 1, 1)


class Stamps(NamedTuple):
    readings: Ints
    """What the clock showed, in seconds since it showed 1970."""
    offsets: Ints
    """Seconds ahead of UTC, or `NO_OFFSET`."""
    milliseconds: Ints
    """What rounding to the second took off."""


class _Clock(NamedTuple):
    seconds: int
    offset: int
    says_winter: bool
    milliseconds: int


def read_stamps(column: Column) -> Stamps:
    cells = column.cells
    if all(map(_UNIX_TIME.fullmatch, cells)):
        seconds = np.array([int(cell[:10]) for cell in cells], np.int64)
        return Stamps(seconds, np.zeros_like(seconds), np.zeros_like(seconds))
    if _SPREADSHEET_DAYS.fullmatch(cells[0]):
        raise column.error(0, "is a spreadsheet's day number; format the column as date and time")
    # Dates and clock readings repeat, so each distinct one is parsed once.
    (days, day_of), (texts, clock_of) = _halves(cells)

    def make_error(day: str, cause: str) -> InputError:
        return column.error(int(np.argmax(day_of == days.index(day))), cause)

    clocks = _parse_clocks(
        texts, lambda index: column.error(int(np.argmax(clock_of == index)), NOT_A_TIME)
    )
    dates = parse_dates(days, column.hints.date_order, make_error)
    seconds, offsets, says_winter, milliseconds = (part[clock_of] for part in clocks)
    in_summer = np.array([4 <= day.month <= 9 for day in dates])[day_of]
    if (doubtful := np.flatnonzero(says_winter & in_summer)).size:
        raise column.error(doubtful[0], "names winter time in summer; write its offset instead")
    midnights = np.array([(day - _EPOCH).days * DAY for day in dates], np.int64)
    return Stamps(midnights[day_of] + seconds, offsets, milliseconds)


def parse_stamps(column: Column) -> list[datetime]:
    """Each cell's time; it is naive where the cell states no offset."""
    readings, offsets, _ = read_stamps(column)
    return [
        wall_clock(reading).replace(tzinfo=None if east == NO_OFFSET else fixed_zone(east))
        for reading, east in zip(readings.tolist(), offsets.tolist(), strict=True)
    ]


def wall_clock(reading: int) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=reading)


def fixed_zone(seconds_east: float) -> timezone:
    return timezone(timedelta(seconds=seconds_east))


def is_stamp(cell: str) -> bool:
    day, clock = _split(cell)
    return bool(_UNIX_TIME.fullmatch(cell) or (is_date(day) and _parse_clock(clock)))


def _halves(cells: Sequence[str]) -> tuple[tuple[list[str], Ints], tuple[list[str], Ints]]:
    """The distinct dates and clock readings, each with the one that every row has."""
    # Most columns have the clock at one place in every cell, which saves a search in each.
    if found := _CLOCK_START.search(cells[0]):
        cut = found.start()
        if cut and (letters := as_matrix(cells)) is not None:
            (days, day_of), (rests, clock_of) = map(_distinct_rows, np.hsplit(letters, [cut]))
        else:
            days, day_of = _distinct([cell[:cut] for cell in cells])
            rests, clock_of = _distinct([cell[cut:] for cell in cells])
        if all(_CLOCK_START.match(f"0{rest}", 1) for rest in rests):
            return (days, day_of), ([rest[1:] for rest in rests], clock_of)
    halves = [_split(cell) for cell in cells]
    return _distinct([day for day, _ in halves]), _distinct([clock for _, clock in halves])


def _distinct_rows(letters: NDArray[np.uint8]) -> tuple[list[str], Ints]:
    """As `_distinct`. Dates come in runs and clocks in cycles, so few rows are looked up."""
    texts = np.ascontiguousarray(letters).view(f"S{letters.shape[1]}").ravel()
    lag = int(np.argmax(np.append(False, texts[1:_LONGEST_CYCLE] == texts[0]))) or 1
    is_new = np.append(np.ones(lag, bool), texts[lag:] != texts[:-lag])
    distinct, numbers = _distinct([text.decode() for text in texts[is_new].tolist()])
    # Every other row takes the number of the one that is `lag` rows above it.
    latest = np.zeros(-(-len(texts) // lag) * lag, np.int64)
    latest[np.flatnonzero(is_new)] = np.arange(len(numbers))
    return distinct, numbers[np.maximum.accumulate(latest.reshape(-1, lag)).ravel()[: len(texts)]]


def _distinct(texts: list[str]) -> tuple[list[str], Ints]:
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, texts), np.int64, len(texts))


def _split(cell: str) -> tuple[str, str]:
    # Spreadsheets write midnight as a bare date.
    day, clock, *_ = [*_CLOCK_START.split(cell, maxsplit=1), "00:00"]
    return day, clock


def _parse_clocks(texts: list[str], make_error: Callable[[int], InputError]) -> Ints:
    """A row for each field of `_Clock`."""
    # A logger's day has thousands of distinct readings, nearly always in this one form.
    if all(map(_PLAIN_CLOCK.fullmatch, texts)):
        digits = np.frombuffer("".join(texts).encode(), np.uint8).reshape(-1, 8) - ord("0")
        fields = np.zeros((len(_Clock._fields), len(texts)), np.int64)
        fields[0], fields[1] = digits @ [36_000, 3600, 0, 600, 60, 0, 10, 1], NO_OFFSET
        return fields
    clocks = [_parse_clock(text) for text in texts]
    if None in clocks:
        raise make_error(clocks.index(None))
    return np.array(clocks, np.int64).T


def _parse_clock(text: str) -> _Clock | None:
    if not (match := _CLOCK.fullmatch(" ".join(text.split()))):
        return None
    hour, name = int(match["hour"]), (match["name"] or "").lower()
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    second = float((match["second"] or "0").replace(",", "."))
    seconds = 3600 * hour + 60 * int(match["minute"]) + round(second)
    milliseconds = round(1000 * (second - round(second)))
    if seconds > DAY:
        return None
    if not match["sign"]:
        offset = 3600 * _ZONE_HOURS[name] if name in _ZONE_HOURS else NO_OFFSET
        return _Clock(seconds, offset, name in _WINTER_NAMES, milliseconds)
    offset = 3600 * int(match["zone_hours"]) + 60 * int(match["zone_minutes"] or 0)
    return _Clock(seconds, -offset if match["sign"] == "-" else offset, False, milliseconds)
