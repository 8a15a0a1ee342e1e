"""Convert a chart to the argument of the console's `timeChart` or `xyChart`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flexoffer.timegrid import TimeGrid
from fmts.report.model import Chart, Plot, Values

_DECIMALS = 6


def chart_data(chart: Chart | Plot, colours: Mapping[str, str]) -> dict[str, Any]:
    if isinstance(chart, Plot):
        return _plot_data(chart, colours)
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


def _plot_data(plot: Plot, colours: Mapping[str, str]) -> dict[str, Any]:
    shapes = [
        {
            "label": line.label,
            "points": np.column_stack([line.x, line.y]).round(_DECIMALS).tolist(),
            "colour": colours[line.label],
            "kind": "dots" if line.dots else "line",
        }
        for line in plot.lines
    ]
    return {"title": plot.title, "x": plot.x, "y": plot.y, "shapes": shapes}


def _numbers(values: Values | float, grid: TimeGrid) -> list[float | None]:
    """JSON has no NaN, so a gap is null."""
    rounded = np.broadcast_to(np.asarray(values, dtype=float), grid.slices).round(_DECIMALS)
    return [float(value) if np.isfinite(value) else None for value in rounded]
