"""BDEW's standard load profiles of 2025: a day's quarter hours by month and type of day."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer.advice import ask_for
from flexoffer.errors import InputError
from flexoffer.fields import Floats, Ints
from flexoffer.formats.dates import month_of
from flexoffer.formats.numbers import parse_numbers
from flexoffer.formats.quantities import Request
from flexoffer.formats.source import Source
from flexoffer.formats.table import Table, as_key, table_below
from flexoffer.formats.typical import years_wanted
from flexoffer.series import TimeSeries

_ZONE = ZoneInfo("Europe/Berlin")
_DAY_TYPES = ("sa", "ft", "wt")
_SATURDAY, _HOLIDAY, _WORKING_DAY = range(3)
_QUARTERS = 96
# BDEW's factor for the day of the year, highest power first.
_SEASON = (-3.92e-10, 3.2e-7, -7.02e-5, 2.1e-3, 1.24)


def read(source: Source, request: Request) -> TimeSeries | None:
    if not (found := _find(source)):
        return None
    kwh, hints = _profile(*found), request.hints
    if not hints.annual_kwh:
        raise InputError(
            "is a standard profile; " + ask_for("annual_kwh") + " with the use of one year"
        )
    # The table does not say which profile it is, and only those of homes take the factor.
    if not (profile := hints.profile):
        raise InputError(
            "does not say which profile it is; "
            + ask_for("profile")
            + " with H25, G25, L25, P25 or S25"
        )
    zone, seasonal = hints.zone or _ZONE, profile in ("H25", "P25", "S25")
    years = [
        _year(kwh, year, zone, seasonal) for year in years_wanted(request, "a standard profile")
    ]
    starts = np.concatenate([starts for starts, _ in years])
    kw = np.concatenate([4 * hints.annual_kwh * shares for _, shares in years])
    note = f"{profile} at {hints.annual_kwh:g} kWh a year, with Germany's nationwide holidays"
    return TimeSeries(request.quantity.name, starts, starts + 900, kw, zone, notes=(note,))


def _find(source: Source) -> tuple[Table, list[int | None]] | None:
    """The table below the types of day, and each column's month."""
    above: dict[str, list[str]] = {}
    for line in source.lines:
        if sum(as_key(cell) in _DAY_TYPES for cell in line.cells) == 36 and line.delimiter in above:
            months, month = [], None
            # Merged cells name a month only once.
            for cell in above[line.delimiter] + [""] * len(line.cells):
                months.append(month := month_of(cell) or month)
            return table_below(source.text, line, source.hints), months
        if any(line.cells):
            above[line.delimiter] = line.cells
    return None


def _profile(table: Table, months: list[int | None]) -> Floats:
    """By month, type of day and quarter hour."""
    typed = [index for index, key in enumerate(table.keys) if key in _DAY_TYPES]
    clocks = table.column(max(typed[0] - 1, 0))
    starts = [cell.partition("-")[0].strip().zfill(5)[:5] for cell in clocks.cells]
    if sorted(starts) != [
        f"{quarter // 4:02}:{quarter % 4 * 15:02}" for quarter in range(_QUARTERS)
    ]:
        raise InputError('is a BDEW profile, but lacks the 96 rows from "00:00-00:15" on')
    kwh = np.full((12, len(_DAY_TYPES), _QUARTERS), np.nan)
    for index in typed:
        if month := months[index]:
            values = parse_numbers(table.column(index))[np.argsort(starts)]
            kwh[month - 1, _DAY_TYPES.index(table.keys[index])] = values
    if not ((kwh >= 0) & (kwh < 1e9)).all() or not kwh.any():
        raise InputError("is a BDEW profile, but lacks a value for some month or type of day")
    return kwh


def _year(kwh: Floats, year: int, zone: ZoneInfo, seasonal: bool) -> tuple[Ints, Floats]:
    """Each quarter hour's start, and its share of the year's energy."""
    from holidays import country_holidays

    first, last = (int(datetime(y, 1, 1, tzinfo=zone).timestamp()) for y in (year, year + 1))
    starts = np.arange(first, last, 900, dtype=np.int64)
    local = [datetime.fromtimestamp(second, zone) for second in starts.tolist()]
    day_of = np.array([moment.toordinal() for moment in local]) - date(year, 1, 1).toordinal()
    days = [date(year, 1, 1) + timedelta(days=n) for n in range(day_of.max() + 1)]
    holidays = set(country_holidays("DE", years=year))
    shapes = np.array([kwh[day.month - 1, _day_type(day, holidays)] for day in days])
    energy = shapes[day_of, [4 * moment.hour + moment.minute // 15 for moment in local]]
    if seasonal:
        energy *= np.polyval(_SEASON, day_of + 1).round(4)
    return starts, energy / energy.sum()


def _day_type(day: date, holidays: set[date]) -> int:
    if day.weekday() == 6 or day in holidays:
        return _HOLIDAY
    is_eve = day.month == 12 and day.day in (24, 31)
    return _SATURDAY if day.weekday() == 5 or is_eve else _WORKING_DAY
