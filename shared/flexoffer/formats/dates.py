"""Parses calendar dates in any spelling, and refuses those that are ambiguous."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import takewhile

from flexoffer.advice import ask_for
from flexoffer.errors import InputError

NOT_A_TIME = "is not a date and time such as 2024-01-16T18:00+01:00"

# How the names begin in English, German, Dutch, French and the Scandinavian languages.
_MONTHS = (
    *("jan|jän", "feb|fév|fev", "mar|mär|mrz|maa|mrt", "apr|avr", "may|mai|maj|mei", "jun|juin"),
    *("jul|juil", "aug|aoû|aou", "sep", "oct|okt", "nov", "dec|dez|déc|des"),
)
_WEEKDAY = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son)[a-z]*|mo|di|mi|do|fr|sa|so)\b[.,\s]*"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?|(\d{4})()(\d\d)(\d\d)", re.ASCII)
_DAY, _NAME, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[^\W\d]{3,9})", r"(?P<y>\d{4}|\d\d)"
_NAMED = [
    re.compile(r"[-/., ]{0,3}".join(parts[:2]) + rf"[-/., ]{{1,3}}{parts[2]}")
    for parts in ((_DAY, _NAME, _YEAR), (_NAME, _DAY, _YEAR), (r"(?P<y>\d{4})", _NAME, _DAY))
]
_ORDERS = ("ymd", "dmy", "mdy")
_YEARS = range(1970, 2200)

ErrorFactory = Callable[[str, str], InputError]
"""Makes the error for a text and a cause."""


def parse_dates(texts: Sequence[str], order: str | None, make_error: ErrorFactory) -> list[date]:
    """The date of each text. `order` settles a doubt between day and month.

    One 16/01/2024 shows that the column's 02/01/2024 has the day first as well.
    """
    candidates = {each: list(takewhile(bool, _readings(texts, each))) for each in _ORDERS}
    complete = {each: dates for each, dates in candidates.items() if len(dates) == len(texts)}
    # Where no order fits every row, each text has to be clear by itself.
    readings = complete or {each: list(_readings(texts, each)) for each in _ORDERS}
    if order in complete or len(complete) == 1:
        return list(filter(None, complete.get(order or "") or next(iter(complete.values()))))
    return [
        _only_reading(text, set(dates), make_error)
        for text, *dates in zip(texts, *readings.values(), strict=True)
    ]


def is_date(text: str) -> bool:
    return any(_reading(text, order) for order in _ORDERS)


def month_of(name: str) -> int | None:
    return next((n for n, starts in enumerate(_MONTHS, 1) if re.match(starts, name.lower())), None)


def _readings(texts: Sequence[str], order: str) -> Iterator[date | None]:
    return (_reading(text, order) for text in texts)


def _reading(text: str, order: str) -> date | None:
    if order == "ymd" and _ISO.fullmatch(text):
        return _date(text[:4], int(text[5:7]), text[8:])
    bare = " ".join(text.lower().split()).strip(", ")
    if weekday := _WEEKDAY.match(bare):
        bare = bare[weekday.end() :]
    if numeric := _NUMERIC.fullmatch(bare):
        first, separator, second, third = (part for part in numeric.groups() if part is not None)
        # Points are for the day first, or for a year in full.
        if separator == "." and order != ("ymd" if len(first) == 4 else "dmy"):
            return None
        parts = dict(zip(order, (first, second, third), strict=True))
        return _date(parts["y"], int(parts["m"]), parts["d"])
    for spelling in _NAMED:
        if (named := spelling.fullmatch(bare)) and (month := month_of(named["m"])):
            return _date(named["y"], month, named["d"])
    return None


def _date(year: str, month: int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    full = int(year) if len(year) == 4 else 1970 + (int(year) - 70) % 100
    try:
        return date(full, month, int(day)) if full in _YEARS else None
    except ValueError:
        return None


def _only_reading(text: str, readings: set[date | None], make_error: ErrorFactory) -> date:
    dates = sorted(day for day in readings if day)
    if not dates:
        raise make_error(text, NOT_A_TIME)
    if len(dates) > 1:
        days = " or on ".join(map(str, dates))
        raise make_error(
            text, f"may be on {days}; " + ask_for("date_order") + " with dmy, mdy or ymd"
        )
    return dates[0]
