"""A chart as the JSON that `assets/charts.js` draws."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer.timegrid import TimeGrid
from fmts.report.model import Chart, Values

_DECIMALS = 6


def chart_data(chart: Chart, zone: ZoneInfo, colours: Mapping[str, str]) -> dict[str, Any]:
    grid, band, strip = chart.grid, chart.band, chart.strip
    return {
        "edges": grid.edges.tolist(),
        "clocks": _clocks(grid, zone),
        "lines": [
            {
                "values": _numbers(line.values, grid),
                "colour": colours[line.label],
                "stepped": line.stepped,
                "dashed": line.dashed,
            }
            for line in chart.lines
        ],
        "band": band and {"low": _numbers(band.low, grid), "high": _numbers(band.high, grid)},
        "strip": strip
        and {"values": list(strip.values), "colours": [colours[value] for value in strip.values]},
    }


def _numbers(values: Values | float, grid: TimeGrid) -> list[float | None]:
    """JSON has no NaN, so a gap is null."""
    rounded = np.broadcast_to(np.asarray(values, dtype=float), grid.slices).round(_DECIMALS)
    return [float(value) if np.isfinite(value) else None for value in rounded]


def _clocks(grid: TimeGrid, zone: ZoneInfo) -> list[dict[str, Any]]:
    """Each offset from UTC and when it begins, so that the browser's own zone plays no part."""
    clocks: list[dict[str, Any]] = []
    for edge in grid.edges.tolist():
        local = datetime.fromtimestamp(edge, zone)
        offset = zone.utcoffset(local)
        seconds = offset.total_seconds() if offset else 0
        if not clocks or clocks[-1]["offset"] != seconds:
            clocks.append({"from": edge, "offset": seconds, "name": local.tzname()})
    return clocks
