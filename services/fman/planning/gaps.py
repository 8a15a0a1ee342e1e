"""Find the gaps in the series that a plan needs, and word the warnings about them."""

from collections.abc import Sequence
from datetime import datetime

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from flexoffer.series import Fill, GapError, TimeSeries
from fman.core.series.service import Span, unfilled_gaps

_MAX_GAPS_NAMED = 5


class Gaps:
    """The times at which one of some series has no value, even after filling."""

    def __init__(self, needed: Sequence[TimeSeries], grid: TimeGrid, fill: Fill) -> None:
        self._unfilled: list[GapError] = []
        self.warnings: list[str] = []
        for series in needed:
            unfilled = unfilled_gaps(series, grid.start, grid.end, fill)
            filled = sorted(set(series.gaps(grid.start, grid.end)) - set(unfilled))
            self._unfilled += [GapError(series.quantity, *gap) for gap in unfilled]
            self.warnings += [
                *name_gaps(series, unfilled, "offers that reach into it are not planned"),
                *name_gaps(series, filled, f"filled with the {series.quantity} before it"),
            ]

    def objection(self, grid: TimeGrid) -> str | None:
        """Why nothing that spans this grid can be planned."""
        gap = self._first_within(grid.start, grid.end)
        return str(gap) if gap else None

    def blank(self, values: Floats, grid: TimeGrid) -> list[float | None]:
        """The values, with None for each slice in a gap."""
        return [
            None if self._first_within(grid.time(index), grid.time(index + 1)) else value
            for index, value in enumerate(values.tolist())
        ]

    def _first_within(self, start: datetime, end: datetime) -> GapError | None:
        return next((gap for gap in self._unfilled if gap.start < end and start < gap.end), None)


def name_gaps(series: TimeSeries, gaps: Sequence[Span], effect: str) -> list[str]:
    named = [f"{GapError(series.quantity, *gap)}; {effect}" for gap in gaps[:_MAX_GAPS_NAMED]]
    if more := len(gaps) - len(named):
        named.append(f"no {series.quantity} in {more} more gaps, which are treated alike")
    return named
