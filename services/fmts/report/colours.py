"""Give each label one colour for the whole report. The stylesheet holds the shades."""

from collections.abc import Sequence
from itertools import cycle

from fmts.report.model import Chart, Plot

# From Okabe and Ito's palette, which stays distinct in the common kinds of colour blindness.
_LINES = ("blue", "orange", "green", "ink", "vermilion", "purple", "sky")
# Cool to warm with a quiet second, which suits an order such as less, usual, more, most.
_CATEGORIES = ("blue", "grey", "orange", "rust", "green", "purple", "sky", "ink")


def assign_colours(charts: Sequence[Chart | Plot]) -> dict[str, str]:
    """A colour's name for the label of each line and each category."""
    lines: dict[str, str] = {}
    categories: dict[str, str] = {}
    for chart in charts:
        _colour_group([line.label for line in chart.lines], _LINES, lines)
        if isinstance(chart, Chart) and chart.strip:
            _colour_group(chart.strip.order, _CATEGORIES, categories)
    return categories | lines


def _colour_group(labels: Sequence[str], palette: Sequence[str], colours: dict[str, str]) -> None:
    """Colour the new labels. Once the palette runs out, it skips what the group already has."""
    taken = {colours[label] for label in labels if label in colours}
    least_used_first = sorted(palette, key=lambda c: (c in taken, [*colours.values()].count(c)))
    new_labels = [label for label in dict.fromkeys(labels) if label not in colours]
    colours.update(zip(new_labels, cycle(least_used_first)))
