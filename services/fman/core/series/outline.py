"""Thin a long series to a few hundred stretches, for a chart."""

from datetime import UTC, datetime

import numpy as np

from flexoffer.formats.summary import Row
from flexoffer.series import TimeSeries

_STRETCHES = 750


class Stretch(Row):
    """Some intervals in a row. Its `value` is their mean, weighted by time."""

    min: float
    max: float


def outline(series: TimeSeries) -> list[Stretch]:
    """Joins the intervals that begin in the same part of the span. A longer gap stays a gap."""
    starts, ends, values = series.starts, series.ends, series.values
    part = (starts - starts[0]) * _STRETCHES // (ends[-1] - starts[0])
    firsts = np.arange(len(values))
    if len(values) > _STRETCHES:
        firsts = np.unique(part, return_index=True)[1]
    seconds = ends - starts
    columns = (
        starts[firsts],
        np.maximum.reduceat(ends, firsts),
        np.add.reduceat(values * seconds, firsts) / np.add.reduceat(seconds, firsts),
        np.minimum.reduceat(values, firsts),
        np.maximum.reduceat(values, firsts),
    )
    return [
        Stretch(
            start=datetime.fromtimestamp(start, UTC),
            end=datetime.fromtimestamp(end, UTC),
            value=mean,
            min=low,
            max=high,
        )
        for start, end, mean, low, high in zip(*(each.tolist() for each in columns), strict=True)
    ]
