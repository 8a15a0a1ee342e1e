"""Make a series from columns of times and values, leaving every gap a gap."""

from datetime import tzinfo

import numpy as np

from flexoffer.errors import InputError
from flexoffer.fields import Floats, Ints
from flexoffer.formats.instants import end_instants, start_instants
from flexoffer.formats.table import Column
from flexoffer.series import TimeSeries

_HOUR = 3600
# In a finer file, fewer hourly steps in a row than this are missing rows, not a new resolution.
_SHORTEST_HOURLY_RUN = 3


def build_series(
    quantity: str, times: Column, values: Floats, zone: tzinfo | None, until: Column | None = None
) -> TimeSeries:
    """Each value holds from its time to `until`, or else for one step. NaN gives no interval."""
    starts = start_instants(times, zone)
    ends = end_instants(until, zone, starts) if until else _ends_by_step(starts, times)
    rows = np.argsort(starts, kind="stable")
    rows = rows[~np.isnan(values[rows])]
    if not rows.size:
        raise InputError(f"has no {quantity}: every value is missing")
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


def _ends_by_step(starts: Ints, times: Column) -> Ints:
    distinct, first_rows, ranks = np.unique(starts, return_index=True, return_inverse=True)
    if len(distinct) == 1:
        raise times.error(0, 'is the only time, so its length is unknown; add an "end" column')
    spacings = np.diff(distinct)
    finest = spacings.argmin()
    if (uneven := np.flatnonzero(spacings % spacings[finest])).size:
        raise times.error(
            first_rows[uneven[0] + 1],
            f"is {spacings[uneven[0]] / 60:g} minutes after the time before it, but "
            f"{times.place(first_rows[finest + 1])} shows a step of {spacings[finest] / 60:g}; "
            'correct the time, or add an "end" column',
        )
    return starts + _steps(spacings)[ranks]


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
