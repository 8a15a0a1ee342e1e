"""`fmts demo`."""

import json
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from fmts.commands.file_options import FOR_LOADS, SEVERAL_FILES, Given, with_file_flags
from fmts.commands.options import Area, AsJson, End, Start, Timezone


class Scenario(StrEnum):
    SAVINGS = "savings"
    CELLS = "cells"


@with_file_flags(SEVERAL_FILES, without=FOR_LOADS)
def demo(
    scenario: Annotated[
        Scenario, Option(help="One cell against prices, or three cells that share solar power.")
    ] = Scenario.SAVINGS,
    prices: Annotated[Path | None, Option(help="Real prices. By default generated ones.")] = None,
    weather: Annotated[Path | None, Option(help="Real weather. By default generated.")] = None,
    area: Area = None,
    start: Start = None,
    end: End = None,
    timezone: Timezone = None,
    homes: Annotated[
        int | None, Option(min=1, max=2000, help="In all. By default 100, or 50 for cells.")
    ] = None,
    seed: Annotated[int, Option(min=0, help="Chooses the generated homes.")] = 1,
    period_minutes: Annotated[
        int | None,
        Option(help="For cells: plan and trade every 15, 30 or 60 minutes (the default)."),
    ] = None,
    report: Annotated[Path, Option(help="The HTML report.")] = Path("fmts-report.html"),
    as_json: AsJson = False,
    *,
    file_flags: Given,
) -> None:
    """Take homes through a simulated day on the real services, and report the outcome."""
    from rich.console import Console
    from rich.progress import Progress

    from flexoffer import InputError
    from fmts.demo import cells, savings
    from fmts.demo.day import build_day
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files
    from fmts.report import render

    script, run = {
        Scenario.SAVINGS: (savings.SCRIPT, savings.run),
        Scenario.CELLS: (cells.SCRIPT, cells.run),
    }[scenario]
    inputs = Inputs(area, timezone, file_flags=file_flags)
    day = build_day(script, inputs, prices, weather, (start, end), homes, seed)
    inputs.flags.require_all_used()
    for note in inputs.notes:
        typer.echo(f"note: {note}", err=True)
    if period_minutes is not None:
        if scenario is not Scenario.CELLS or period_minutes not in (15, 30, 60):
            raise InputError("--period-minutes: is 15, 30 or 60, and needs --scenario cells")
        day = replace(day, period_minutes=period_minutes)
    with whole_files([report], read=[prices, weather]) as drafts:
        with Progress(console=Console(stderr=True), transient=True) as progress:
            task = progress.add_task("Starting the services", total=None)
            shown = run(
                day,
                lambda doing, share: progress.update(
                    task, description=doing, total=1, completed=share
                ),
            )
        drafts[report].write_text(render(shown.report), encoding="utf-8")
    if as_json:
        figures = shown.figures.model_dump(mode="json") | {"report": str(report)}
        typer.echo(json.dumps(figures, indent=2))
    else:
        typer.echo(f"{shown.text}\n\nReport: {report}")
