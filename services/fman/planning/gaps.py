"""What a plan does and says about missing values."""

from collections.abc import Sequence
from datetime import datetime

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from flexoffer.series import Fill, GapError, TimeSeries
from fman.series.service import Span, unfilled_gaps

_MAX_GAPS_NAMED = 5


class PriceGaps:
    def __init__(self, prices: TimeSeries, grid: TimeGrid, fill: Fill) -> None:
        self._unfilled = unfilled_gaps(prices, grid.start, grid.end, fill)
        filled = sorted(set(prices.gaps(grid.start, grid.end)) - set(self._unfilled))
        self.warnings = [
            *_name_gaps(prices, self._unfilled, "offers that reach into it are not planned"),
            *_name_gaps(prices, filled, "filled with the price before it"),
        ]

    def objection(self, grid: TimeGrid) -> str | None:
        """Why nothing that spans this grid can be planned."""
        gap = self._first_within(grid.start, grid.end)
        return str(GapError("price", *gap)) if gap else None

    def blank(self, prices: Floats, grid: TimeGrid) -> list[float | None]:
        """The prices, with None for each slice in a gap."""
        return [
            None if self._first_within(grid.time(index), grid.time(index + 1)) else price
            for index, price in enumerate(prices.tolist())
        ]

    def _first_within(self, start: datetime, end: datetime) -> Span | None:
        return next((gap for gap in self._unfilled if gap[0] < end and start < gap[1]), None)


def base_load_warnings(base_load: TimeSeries, grid: TimeGrid) -> list[str]:
    # A cell need not have a base load at all.
    gaps = base_load.gaps(grid.start, grid.end) if len(base_load.values) else []
    return _name_gaps(base_load, gaps, "counted as 0 kW")


def _name_gaps(series: TimeSeries, gaps: Sequence[Span], effect: str) -> list[str]:
    named = [f"{GapError(series.quantity, *gap)}; {effect}" for gap in gaps[:_MAX_GAPS_NAMED]]
    if more := len(gaps) - len(named):
        named.append(f"no {series.quantity} in {more} more gaps, which are treated alike")
    return named
