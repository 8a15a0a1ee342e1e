"""A time series, such as prices or temperatures, whose values each hold over an interval."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Literal, Self
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer.errors import InputError
from flexoffer.fields import Floats, Ints
from flexoffer.timegrid import TimeGrid, stamp

Fill = Literal["none", "previous"]


def _instant(seconds: int) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)


class GapError(InputError):
    """A series does not cover the time that is asked for."""

    def __init__(self, quantity: str, start: datetime, end: datetime) -> None:
        super().__init__(f"no {quantity} from {stamp(start)} to {stamp(end)}")
        self.start, self.end = start, end


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """Intervals in time order that do not overlap. Times are seconds since 1970."""

    quantity: str
    """What messages call one value, such as "price"."""
    starts: Ints
    ends: Ints
    values: Floats
    zone: ZoneInfo | None = None
    """The zone that the file's format is written in, if it has one."""
    unit: str = ""
    format: str = ""
    area: str | None = None
    column: str | None = None
    notes: tuple[str, ...] = ()
    """What a reader did that its user should know of."""

    @property
    def start(self) -> datetime:
        return _instant(self.starts[0])

    @property
    def end(self) -> datetime:
        return _instant(self.ends[-1])

    def at(self, moment: datetime) -> float | None:
        """The value at an instant, or None in a gap."""
        index = int(np.searchsorted(self.ends, moment.timestamp(), side="right"))
        covered = index < len(self.ends) and self.starts[index] <= moment.timestamp()
        return float(self.values[index]) if covered else None

    def between(self, start: datetime | None, end: datetime | None) -> Self:
        """The part from `start` to `end`. It may be empty."""
        starts = np.maximum(self.starts, int(start.timestamp())) if start else self.starts
        ends = np.minimum(self.ends, int(end.timestamp())) if end else self.ends
        kept = starts < ends
        return replace(self, starts=starts[kept], ends=ends[kept], values=self.values[kept])

    def gaps(self, start: datetime, end: datetime) -> list[tuple[datetime, datetime]]:
        """The spans between `start` and `end` that have no value."""
        first, last = int(start.timestamp()), int(end.timestamp())
        opens = np.maximum(np.append(first, self.ends), first)
        closes = np.minimum(np.append(self.starts, last), last)
        return [(_instant(opens[i]), _instant(closes[i])) for i in np.flatnonzero(opens < closes)]

    def where_known(self, grid: TimeGrid) -> Floats:
        """As `on_grid`, but with NaN for each slice that a gap touches."""
        known = np.ones(grid.slices, bool)
        for start, end in self.gaps(grid.start, grid.end):
            known[(start - grid.start) // grid.step : -((grid.start - end) // grid.step)] = False
        if not known.any():
            return np.full(grid.slices, np.nan)
        first = int(np.argmax(known))
        rest = TimeGrid(grid.time(first), grid.slices - first, grid.slice_minutes)
        return np.where(known, np.append(np.zeros(first), self.on_grid(rest, "previous")), np.nan)

    def on_grid(self, grid: TimeGrid, fill: Fill = "none") -> Floats:
        """The mean over each slice, weighted by time: an hourly value repeats, finer ones average.

        A gap raises `GapError`, unless `fill` lets the value before it run on.
        """
        for start, end in self.gaps(grid.start, grid.end):
            if fill == "none" or not len(self.starts) or start < self.start:
                raise GapError(self.quantity, start, end)
        edges = grid.edges
        cuts = np.union1d(edges, self.starts[(self.starts > edges[0]) & (self.starts < edges[-1])])
        held = self.values[np.searchsorted(self.starts, cuts[:-1], side="right") - 1]
        shares = np.diff(cuts) / (60 * grid.slice_minutes)
        return np.add.reduceat(held * shares, np.searchsorted(cuts, edges[:-1]))
