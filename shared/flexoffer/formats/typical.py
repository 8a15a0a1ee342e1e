"""Maps a typical year's values onto the calendar years that are wanted."""

from calendar import isleap
from dataclasses import replace
from datetime import timedelta

import numpy as np

from flexoffer.advice import ask_for
from flexoffer.errors import InputError
from flexoffer.formats.quantities import Request
from flexoffer.formats.stamps import DAY
from flexoffer.series import TimeSeries

_MOST_YEARS = 12
_FEBRUARY_28, _FEBRUARY_29 = 31 + 27, 31 + 28


def years_wanted(request: Request, what: str) -> range:
    if request.hints.year:
        return range(request.hints.year, request.hints.year + 1)
    if not request.span:
        raise InputError(f"is {what}, with no year of its own; " + ask_for("year"))
    # A day to either side covers any zone.
    start, end = request.span
    years = range((start - timedelta(days=1)).year, (end + timedelta(days=1)).year + 1)
    if not 0 < len(years) <= _MOST_YEARS:
        raise InputError(
            f"is {what}, which is laid on 1 to {_MOST_YEARS} years; " + ask_for("year")
        )
    return years


def laid_on_years(series: TimeSeries, seconds_east: int, request: Request) -> TimeSeries:
    """Each value on its own month, day and time. A missing 29 February repeats the 28th."""
    local = (series.starts + seconds_east).astype("datetime64[s]")
    months = local.astype("datetime64[M]")
    month, into_month = months.astype(np.int64) % 12, (local - months).astype(np.int64)
    day = 31 * month + into_month // DAY
    starts, rows = [], []
    for year in (years := years_wanted(request, "a typical year")):
        firsts = (np.datetime64(f"{year}-01") + month).astype("datetime64[s]").astype(np.int64)
        kept = np.flatnonzero((day != _FEBRUARY_29) | isleap(year))
        starts.append((firsts + into_month)[kept])
        rows.append(kept)
        if isleap(year) and _FEBRUARY_29 not in day:
            rows.append(np.flatnonzero(day == _FEBRUARY_28))
            starts.append((firsts + into_month)[rows[-1]] + DAY)
    begins, taken = np.concatenate(starts) - seconds_east, np.concatenate(rows)
    return replace(
        series,
        starts=begins,
        ends=begins + (series.ends - series.starts)[taken],
        values=series.values[taken],
        notes=(f"a typical year, laid on {' and '.join(map(str, years))}",),
    )
