"""Calendar dates in any spelling that has only one reading."""

import re
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime
from itertools import takewhile

from flexoffer.formats.table import Column

_SPELLINGS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y"),
    *("%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y", "%d/%m/%y", "%m/%d/%y", "%y/%m/%d"),
    *("%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*", re.IGNORECASE)
_YEARS = range(1970, 2200)

NOT_A_TIME = "is not a date and time such as 2024-01-16T18:00+01:00"


def parse_dates(first_rows: Mapping[str, int], column: Column) -> dict[str, date]:
    """The date for each text. `first_rows` says where in `column` a text first appears.

    One 16/01/2024 shows that the column's 02/01/2024 has the day first as well.
    """
    texts = list(first_rows)
    candidates = (list(takewhile(bool, _readings(texts, spelling))) for spelling in _SPELLINGS)
    complete = [dates for dates in candidates if len(dates) == len(texts)]
    # Where no spelling fits every row, each text has to be clear by itself.
    readings = complete or [list(_readings(texts, spelling)) for spelling in _SPELLINGS]
    return {
        text: _only_reading(set(dates), column, first_rows[text])
        for text, *dates in zip(texts, *readings, strict=True)
    }


def _readings(texts: list[str], spelling: str) -> Iterator[date | None]:
    for text in texts:
        bare = _WEEKDAY.sub("", text).replace(",", " ").strip()
        try:
            moment = datetime.strptime(bare, spelling).replace(tzinfo=UTC)
        except ValueError:
            yield None
        else:
            yield moment.date() if moment.year in _YEARS else None


def _only_reading(readings: set[date | None], column: Column, row: int) -> date:
    dates = sorted(day for day in readings if day)
    if not dates:
        raise column.error(row, NOT_A_TIME)
    if len(dates) > 1:
        raise column.error(
            row, f"may be on {dates[0]} or on {dates[1]}; write dates as year-month-day"
        )
    return dates[0]
