"""A report as one HTML file that loads nothing from the network."""

from fmts.report.model import Band, Chart, Curve, Figure, Line, Plot, Report, Section, Strip, Table
from fmts.report.page import render

__all__ = [
    "Band",
    "Chart",
    "Curve",
    "Figure",
    "Line",
    "Plot",
    "Report",
    "Section",
    "Strip",
    "Table",
    "render",
]
