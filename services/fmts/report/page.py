"""Render a report, with its styles and scripts inlined."""

import re
from importlib.resources import files
from zoneinfo import ZoneInfo

from jinja2 import Environment, StrictUndefined

from fmts.report.chart_data import chart_data
from fmts.report.colours import assign_colours
from fmts.report.model import Chart, Report, Table

_NUMBER_WITH_UNIT = re.compile(r"[-+−]?[€$]?\d[\d,.]*(\s?[^\d\s:-]+)?")
_PLACEHOLDERS = frozenset({"", "-", "\N{EN DASH}", "\N{EM DASH}", "n/a"})


def render(report: Report) -> str:
    """The whole HTML document. Save it as UTF-8."""
    zone = ZoneInfo(report.timezone)
    colours = assign_colours([part for part in report.sections if isinstance(part, Chart)])
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["chart"] = lambda section: isinstance(section, Chart)
    return environment.from_string(_packaged("assets/report.html.jinja")).render(
        report=report,
        colours=colours,
        packaged=_packaged,
        chart_data=lambda chart: chart_data(chart, zone, colours),
        alignments=_alignments,
    )


def _packaged(path: str) -> str:
    return files("fmts.report").joinpath(path).read_text(encoding="utf-8")


def _alignments(table: Table) -> list[str]:
    """The class of each column's cells. The first column names its row, so it stays text."""
    columns = [{row[i] for row in table.rows} - _PLACEHOLDERS for i in range(len(table.columns))]
    return [
        "number" if index and cells and all(map(_NUMBER_WITH_UNIT.fullmatch, cells)) else "text"
        for index, cells in enumerate(columns)
    ]
