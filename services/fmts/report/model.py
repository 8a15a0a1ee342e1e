"""The content of a report: its figures, charts and tables, apart from how they look."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexoffer.fields import Floats
from flexoffer.timegrid import TimeGrid

Values = Sequence[float] | Floats
"""One value a slice. NaN leaves a gap."""


@dataclass(frozen=True)
class Figure:
    """A headline number, already formatted with its unit."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Line:
    """Steps hold each value for its slice; otherwise the line joins the slices' middles."""

    label: str
    values: Values
    stepped: bool = True
    dashed: bool = False


@dataclass(frozen=True)
class Band:
    """A shaded range behind the lines. A single number holds for every slice."""

    label: str
    low: Values | float
    high: Values | float


@dataclass(frozen=True)
class Strip:
    """A category for each slice, drawn along the time axis. `order` lists all categories."""

    label: str
    values: Sequence[str]
    order: Sequence[str]

    def __post_init__(self) -> None:
        if unknown := set(self.values) - set(self.order):
            raise ValueError(f"{self.label}: the order lacks {', '.join(sorted(unknown))}")


@dataclass(frozen=True)
class Chart:
    """Lines in one unit over time."""

    title: str
    caption: str
    unit: str
    grid: TimeGrid
    lines: Sequence[Line]
    band: Band | None = None
    strip: Strip | None = None

    def __post_init__(self) -> None:
        lengths = [(line.label, len(line.values)) for line in self.lines]
        if band := self.band:
            lengths += [(band.label, np.size(e)) for e in (band.low, band.high) if np.ndim(e)]
        if strip := self.strip:
            lengths.append((strip.label, len(strip.values)))
        for label, length in lengths:
            if length != self.grid.slices:
                raise ValueError(f"{label} has {length} values for {self.grid.slices} slices")


@dataclass(frozen=True)
class Curve:
    """Points that a line joins, or that stand as dots."""

    label: str
    x: Values
    y: Values
    dots: bool = False


@dataclass(frozen=True)
class Plot:
    """Curves over two number axes, each of which is named with its unit."""

    title: str
    caption: str
    x: str
    y: str
    lines: Sequence[Curve]


@dataclass(frozen=True)
class Table:
    """Rows of formatted cells. Columns of numbers are aligned to the right."""

    title: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __post_init__(self) -> None:
        for row in self.rows:
            if len(row) != len(self.columns):
                raise ValueError(
                    f"{self.title} has a row of {len(row)} cells for {len(self.columns)} columns"
                )


Section = Chart | Plot | Table


@dataclass(frozen=True)
class Report:
    """`timezone` names the zone, such as Europe/Copenhagen, in which charts show times."""

    title: str
    subtitle: str
    notes: Sequence[str]
    figures: Sequence[Figure]
    sections: Sequence[Section]
    timezone: str
