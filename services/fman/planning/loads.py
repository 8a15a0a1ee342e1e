"""Put a cell's base load and its limits on the grid of a plan."""

import numpy as np

from flexoffer import Limits, TimeGrid
from flexoffer.fields import Floats
from flexoffer.series import TimeSeries
from fman.core.cells.goals import LimitSettings
from fman.core.quantities import Quantity
from fman.planning.gaps import name_gaps
from fman.planning.inputs import SeriesSet


def base_load_kwh(power_kw: TimeSeries, grid: TimeGrid) -> Floats:
    """A gap counts as no load."""
    if not len(power_kw.values):
        return np.zeros(grid.slices)
    energy = power_kw.values * (power_kw.ends - power_kw.starts) / 3600
    total = np.append(0.0, np.cumsum(energy))
    times = np.column_stack((power_kw.starts, power_kw.ends)).ravel()
    totals = np.column_stack((total[:-1], total[1:])).ravel()
    return np.diff(np.interp(grid.edges, times, totals))


def base_load_warnings(base_load: TimeSeries, grid: TimeGrid) -> list[str]:
    # A cell need not have a base load at all.
    gaps = base_load.gaps(grid.start, grid.end) if len(base_load.values) else []
    return name_gaps(base_load, gaps, "counted as 0 kW")


def limits_on(
    grid: TimeGrid, standing: LimitSettings, series: SeriesSet, base_load_kw: Floats | None = None
) -> Limits:
    return Limits(
        import_kw=_strictest(series[Quantity.IMPORT_LIMIT], standing.import_kw, grid),
        export_kw=_strictest(series[Quantity.EXPORT_LIMIT], standing.export_kw, grid),
        base_load_kw=base_load_kw,
    )


def _strictest(limit_kw: TimeSeries, standing_kw: float | None, grid: TimeGrid) -> Floats:
    """The lowest limit at any time in each slice, or NaN. A mean would break a shorter one."""
    lowest = np.full(grid.slices, np.nan)
    if standing_kw is not None:
        lowest[np.isnan(limit_kw.where_known(grid))] = standing_kw
    firsts = np.searchsorted(grid.edges[1:], limit_kw.starts, side="right")
    ends = np.searchsorted(grid.edges[:-1], limit_kw.ends)
    for first, end, value in zip(firsts, ends, limit_kw.values, strict=True):
        lowest[first:end] = np.fmin(lowest[first:end], value)
    return lowest
