"""Make a series from columns of times and values, leaving every gap a gap."""

import re
from collections.abc import Sequence
from datetime import tzinfo
from typing import Any

import numpy as np

from flexoffer.advice import ask_for
from flexoffer.fields import Floats, Ints
from flexoffer.formats.instants import read_times
from flexoffer.formats.problems import NoData
from flexoffer.formats.stamps import wall_clock
from flexoffer.formats.table import Column
from flexoffer.series import TimeSeries
from flexoffer.timegrid import stamp

_HOUR = 3600
_SHORTEST_SLICE = 300
# In a finer file, fewer hourly steps in a row than this are missing rows, not a new resolution.
_SHORTEST_HOURLY_RUN = 3
RANGE_DASH = re.compile("\\s[-\N{EN DASH}]\\s")


class WrittenTimes(Sequence[str]):
    """Instants as cells, for a format that writes none. Only those in a message are spelt out."""

    def __init__(self, instants: Ints) -> None:
        self._instants = instants

    def __len__(self) -> int:
        return len(self._instants)

    def __getitem__(self, index: Any) -> Any:
        return stamp(wall_clock(int(self._instants[index])))


def build_series(
    quantity: str,
    times: Column,
    values: Floats,
    zone: tzinfo | None,
    until: Column | int | None = None,
    *,
    looks_back: bool = False,
) -> TimeSeries:
    """Each value holds from its time to `until`, for that many seconds, or else for one step.

    With `looks_back`, it holds for the step that ends at its time. NaN gives no interval.
    """
    require_values(quantity, values)
    begun = read_times(times, zone)
    # Some exports keep an empty row for the hour that spring skips.
    if (placeholders := begun.skipped & np.isnan(values)).any():
        kept = np.flatnonzero(~placeholders).tolist()
        times, values = times.rows(kept), values[kept]
        until = until.rows(kept) if isinstance(until, Column) else until
        begun = read_times(times, zone)
    starts = begun.instants()
    if isinstance(until, Column):
        ends = read_times(until, zone).ends(begun, starts)
    elif looks_back:
        starts, ends = starts - _lengths(-starts, times), starts
    else:
        ends = starts + (until or _lengths(starts, times))
    return in_order(TimeSeries(quantity, starts, ends, values), times)


def in_order(series: TimeSeries, times: Column) -> TimeSeries:
    """Sorted, without NaN and repeats. `times` names the rows that overlap or disagree."""
    quantity, starts, ends, values = series.quantity, series.starts, series.ends, series.values
    require_values(quantity, values)
    rows = np.argsort(starts, kind="stable")
    rows = rows[~np.isnan(values[rows])]
    earlier, later = rows[:-1], rows[1:]
    same_interval = (starts[earlier] == starts[later]) & (ends[earlier] == ends[later])
    repeated = same_interval & (values[earlier] == values[later])
    if (clashes := np.flatnonzero((starts[later] < ends[earlier]) & ~repeated)).size:
        first, second = earlier[clashes[0]], later[clashes[0]]
        if not same_interval[clashes[0]]:
            raise times.error(second, f"starts before the interval on {times.place(first)} ends")
        raise times.error(
            second,
            f"has the {quantity} {values[second]:.10g}, "
            f"but {values[first]:.10g} on {times.place(first)}",
        )
    rows = rows[np.append(True, ~repeated)]
    return TimeSeries(quantity, starts[rows], ends[rows], values[rows])


def require_values(quantity: str, values: Floats) -> None:
    if np.isnan(values).all():
        raise NoData(f"has no {quantity}: every value is missing")


def split_ranges(column: Column) -> tuple[Column, Column]:
    """The starts and ends of cells such as `01.01.2024 00:00 - 01.01.2024 01:00`."""
    dash = found[0] if (found := RANGE_DASH.search(column.cells[0])) else " - "
    starts = [cell.partition(dash)[0] for cell in column.cells]
    ends = [cell.partition(dash)[2] for cell in column.cells]
    for row in [row for row, end in enumerate(ends) if not end]:
        if len(halves := RANGE_DASH.split(column.cells[row])) != 2:
            raise column.error(row, "is not a start and an end with a dash between them")
        starts[row], ends[row] = halves
    return column.holding(starts), column.holding(ends)


def _lengths(starts: Ints, times: Column) -> Ints:
    steps = np.diff(starts)
    if len(steps) and steps[0] and (steps == steps[0]).all():
        return np.full(len(starts), abs(steps[0]))
    distinct, first_rows, ranks = np.unique(starts, return_index=True, return_inverse=True)
    if len(distinct) == 1:
        raise times.error(0, 'is the only time, so its length is unknown; add an "end" column')
    spacings = np.diff(distinct)
    finest = spacings.argmin()
    uneven = np.flatnonzero(spacings % spacings[finest])
    # Any samples lie on a grid of seconds or minutes, but few of them follow at its step.
    if spacings[finest] < _SHORTEST_SLICE and np.median(spacings) > spacings[finest]:
        uneven = np.flatnonzero(spacings > spacings[finest])
    if uneven.size:
        raise times.error(
            first_rows[uneven[0] + 1],
            f"is {spacings[uneven[0]] / 60:g} minutes after the time before it, but "
            f"{times.place(first_rows[finest + 1])} shows a step of {spacings[finest] / 60:g}; "
            'correct the time, add an "end" column, or ' + ask_for("values", "samples"),
        )
    lengths: Ints = _steps(spacings)[ranks]
    return lengths


def _steps(spacings: Ints) -> Ints:
    """How long each row holds, given the time from each row to the next."""
    run_starts = np.flatnonzero(np.diff(spacings, prepend=0))
    run_lengths = np.diff(run_starts, append=len(spacings))
    in_long_run = np.repeat(run_lengths >= _SHORTEST_HOURLY_RUN, run_lengths)
    regular = np.flatnonzero((spacings == spacings.min()) | (in_long_run & (spacings == _HOUR)))
    # A row before a gap takes the shorter of the regular steps on either side of it.
    rows = np.arange(len(spacings) + 1)
    before = regular.take(np.searchsorted(regular, rows, side="right") - 1, mode="clip")
    after = regular.take(np.searchsorted(regular, rows), mode="clip")
    steps: Ints = np.minimum(spacings[before], spacings[after])
    steps[:-1] = np.minimum(steps[:-1], spacings)
    return steps
