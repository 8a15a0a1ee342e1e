"""Render a report, with its styles and scripts inlined."""

import re
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from fmts.report.chart_data import chart_data
from fmts.report.colours import assign_colours
from fmts.report.model import Report, Table

# The console's own. One file cannot import, so they are joined, each after those that it needs.
_CHART_MODULES = ("dom.js", "units.js", "time.js", "tables.js", "frame.js", "charts.js", "plots.js")
_IMPORT = re.compile(r"^import [^;]*;\n", re.MULTILINE)
_NUMBER_WITH_UNIT = re.compile(r"[-+−]?[€$]?\d[\d,.]*(\s?[^\d\s:-]+)?")
_PLACEHOLDERS = frozenset({"", "-", "\N{EN DASH}", "\N{EM DASH}", "n/a"})


def render(report: Report) -> str:
    """The whole HTML document. Save it as UTF-8."""
    colours = assign_colours([part for part in report.sections if not isinstance(part, Table)])
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["chart"] = lambda section: not isinstance(section, Table)
    return environment.from_string(_own("report.html.jinja")).render(
        report=report,
        own=_own,
        shared=_shared,
        chart_modules=_IMPORT.sub("", "".join(map(_shared, _CHART_MODULES))),
        chart_data=lambda chart: chart_data(chart, colours),
        alignments=_alignments,
        zone_label=_zone_label(report.timezone),
    )


def _zone_label(name: str) -> str:
    """The name of a fixed offset has the opposite of its usual sign."""
    fixed = re.fullmatch(r"Etc/GMT([-+]\d+)", name)
    return f"UTC{-int(fixed[1]):+03}:00" if fixed else name


def _own(name: str) -> str:
    return files("fmts.report").joinpath(f"assets/{name}").read_text(encoding="utf-8")


def _shared(name: str) -> str:
    return files("servicekit.console").joinpath(f"assets/{name}").read_text(encoding="utf-8")


def _alignments(table: Table) -> list[str]:
    """The class of each column's cells. The first column names its row, so it stays text."""
    columns = [{row[i] for row in table.rows} - _PLACEHOLDERS for i in range(len(table.columns))]
    return [
        "number" if index and cells and all(map(_NUMBER_WITH_UNIT.fullmatch, cells)) else "text"
        for index, cells in enumerate(columns)
    ]
