"""Summarises the series that was read from a file, so that its user can check it."""

from collections import Counter
from datetime import UTC, datetime
from typing import Self

import numpy as np

from flexoffer.messages import Reply
from flexoffer.series import TimeSeries

_SHOWN = 10
_FIRST_ROWS = 5


class Gap(Reply):
    start: datetime
    end: datetime


class Row(Gap):
    value: float


class SeriesSummary(Reply):
    quantity: str
    format: str
    area: str | None
    column: str | None
    unit: str
    start: datetime
    end: datetime
    intervals: int
    step_minutes: list[float]
    """The ten commonest lengths of an interval, the commonest first."""
    min: float
    max: float
    mean: float
    """Weighted by time."""
    gap_count: int
    gaps: list[Gap]
    """The first ten."""
    first_rows: list[Row]
    notes: list[str]

    @classmethod
    def of(cls, series: TimeSeries) -> Self:
        starts, ends, values = series.starts, series.ends, series.values
        before_gaps = np.flatnonzero(ends[:-1] < starts[1:])
        steps = Counter((ends - starts).tolist()).most_common(_SHOWN)
        return cls(
            quantity=series.quantity,
            format=series.format,
            area=series.area,
            column=series.column,
            unit=series.unit,
            start=series.start,
            end=series.end,
            intervals=len(values),
            step_minutes=[seconds / 60 for seconds, _ in steps],
            min=values.min(),
            max=values.max(),
            mean=float(np.average(values, weights=ends - starts)),
            gap_count=len(before_gaps),
            gaps=[Gap(start=_at(ends[i]), end=_at(starts[i + 1])) for i in before_gaps[:_SHOWN]],
            first_rows=[
                Row(start=_at(starts[i]), end=_at(ends[i]), value=values[i])
                for i in range(min(_FIRST_ROWS, len(values)))
            ],
            notes=list(series.notes),
        )


def _at(seconds: int) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)
