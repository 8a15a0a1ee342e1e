"""A chart as the argument of the console's `timeChart`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flexoffer.timegrid import TimeGrid
from fmts.report.model import Chart, Values

_DECIMALS = 6


def chart_data(chart: Chart, colours: Mapping[str, str]) -> dict[str, Any]:
    grid, strip = chart.grid, chart.strip
    return {
        "title": chart.title,
        "unit": chart.unit,
        "edges": grid.edges.tolist(),
        "lines": [
            {
                "label": line.label,
                "values": _numbers(line.values, grid),
                "colour": colours[line.label],
                "stepped": line.stepped,
                "dashed": line.dashed,
            }
            for line in chart.lines
        ],
        "bands": [
            {"label": b.label, "low": _numbers(b.low, grid), "high": _numbers(b.high, grid)}
            for b in filter(None, [chart.band])
        ],
        "strip": strip
        and {
            "label": strip.label,
            "values": list(strip.values),
            "categories": [[name, colours[name]] for name in strip.order],
        },
    }


def _numbers(values: Values | float, grid: TimeGrid) -> list[float | None]:
    """JSON has no NaN, so a gap is null."""
    rounded = np.broadcast_to(np.asarray(values, dtype=float), grid.slices).round(_DECIMALS)
    return [float(value) if np.isfinite(value) else None for value in rounded]
