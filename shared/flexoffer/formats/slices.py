"""Cuts a file's series to a span, and averages it into the slices that a service stores."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from flexoffer.advice import ask_for, mention
from flexoffer.errors import InputError
from flexoffer.series import TimeSeries
from flexoffer.timegrid import TimeGrid, stamp

SLICE_MINUTES = (60, 30, 15, 5)
_MOST_SLICES = 2_000_000


def within(series: TimeSeries, start: datetime | None, end: datetime | None) -> TimeSeries:
    if not len((part := series.between(start, end)).values):
        raise InputError(
            f"has no {series.quantity} in the time that is asked for; "
            f"it runs from {stamp(series.start)} to {stamp(series.end)}"
        )
    return part


def own_minutes(*series: TimeSeries) -> int | None:
    """The longest slice on whose grid every interval lies, if there is one."""
    edges = np.concatenate([edges for each in series for edges in (each.starts, each.ends)])
    return next((minutes for minutes in SLICE_MINUTES if not (edges % (60 * minutes)).any()), None)


def in_slices(series: TimeSeries, minutes: int) -> TimeSeries:
    """The mean of each slice that the series covers in full."""
    step = 60 * minutes
    first, last = -(-int(series.starts[0]) // step), int(series.ends[-1]) // step
    if last - first > _MOST_SLICES:
        raise InputError(
            f"spans more than {_MOST_SLICES:,} slices; "
            + ask_for("start")
            + " and "
            + mention("end")
        )
    starts = step * np.arange(first, last, dtype=np.int64)
    means = np.empty(0)
    if len(starts):
        grid = TimeGrid(datetime.fromtimestamp(first * step, UTC), len(starts), minutes)
        means = series.where_known(grid)
    if not (known := ~np.isnan(means)).any():
        raise InputError(f"covers no whole slice of {minutes} minutes")
    notes = series.notes
    if left_out := int((series.ends - series.starts).sum() - step * known.sum()):
        notes = (*notes, f"{left_out / 60:.4g} minutes in incomplete slices left out")
    starts = starts[known]
    return replace(series, starts=starts, ends=starts + step, values=means[known], notes=notes)
