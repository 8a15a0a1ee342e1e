"""Write and print the results of `fmts forecast`, `vpp` and `backtest`.

What they print is their report's figures and tables, as text.
"""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any

import typer

from flexoffer import TimeGrid
from fmts.report import Figure, Report, Section, Table, render

_MOST_NOTES = 20


def csv_table(header: Sequence[str], rows: Sequence[Sequence[str | float]]) -> str:
    cells = (
        [c if isinstance(c, str) else f"{c:z.6f}".rstrip("0").rstrip(".") for c in row]
        for row in rows
    )
    return "".join(",".join(row) + "\n" for row in (header, *cells))


def starts(grid: TimeGrid, zone: tzinfo) -> list[str]:
    return [grid.time(t).astimezone(zone).isoformat() for t in range(grid.slices)]


def _zone_name(zone: tzinfo, at: datetime) -> str:
    hours = (zone.utcoffset(at) or at - at).total_seconds() / 3600
    return getattr(zone, "key", f"Etc/GMT{-hours:+.0f}" if hours.is_integer() else "UTC")


def first_notes(notes: Sequence[str]) -> list[str]:
    more = len(notes) - _MOST_NOTES
    return [*notes[:_MOST_NOTES], *[f"and {more} more"] * (more > 0)]


def report_for_grid(
    title: str,
    grid: TimeGrid,
    zone: tzinfo,
    notes: Sequence[str],
    figures: Sequence[Figure],
    sections: Sequence[Section],
) -> Report:
    start, end = (f"{moment.astimezone(zone):%Y-%m-%d %H:%M}" for moment in (grid.start, grid.end))
    subtitle = f"{start} to {end}, {zone}"
    return Report(
        title, subtitle, first_notes(notes), figures, sections, _zone_name(zone, grid.start)
    )


def write(drafts: Mapping[Path, Path], path: Path | None, content: str | Report) -> None:
    if path:
        text = content if isinstance(content, str) else render(content)
        drafts[path].write_text(text, encoding="utf-8", newline="")


def show(report: Report, document: Mapping[str, Any], as_json: bool) -> None:
    typer.echo(json.dumps(document, indent=2) if as_json else _text(report))
    for line in () if as_json else report.notes:
        typer.echo(f"warning: {line}", err=True)


def _text(report: Report) -> str:
    lines = [f"{report.title}, {report.subtitle}"]
    lines += [f"{f.label}: {f.value}" + (f.detail and f" ({f.detail})") for f in report.figures]
    for table in (part for part in report.sections if isinstance(part, Table)):
        rows = [table.columns, *table.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["", table.title]
        for first, *cells in rows:
            lines.append("  ".join([first.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
    return "\n".join(lines)
