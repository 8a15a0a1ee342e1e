"""`fmts demo`: generated homes through a simulated day, on the real services."""

import json
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from fmts.commands.file_options import FOR_LOADS, SEVERAL_FILES, Given, with_file_flags
from fmts.commands.options import Area, AsJson, End, Start, Timezone

if TYPE_CHECKING:
    from fmts.simulation.demo.day import Day
    from fmts.simulation.demo.deployment import Progress

_REPORT = Path("fmts-report.html")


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
        int | None, Option(min=1, max=2000, help="By default 100; 50 for cells, 16 with --keep.")
    ] = None,
    seed: Annotated[int, Option(min=0, help="Chooses the generated homes.")] = 1,
    period_minutes: Annotated[
        int | None,
        Option(help="For cells: plan and trade every 15, 30 or 60 minutes (the default)."),
    ] = None,
    report: Annotated[
        Path | None, Option(help="The HTML report.", show_default=f"{_REPORT}; none with --keep")
    ] = None,
    keep: Annotated[
        bool, Option("--keep", help="Leave a filled system running, and print links that log in.")
    ] = False,
    as_json: AsJson = False,
    *,
    file_flags: Given,
) -> None:
    """Take homes through a simulated day on the real services, and report the outcome."""
    from flexoffer import InputError
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files
    from fmts.report import render
    from fmts.simulation.demo import cells, live, savings
    from fmts.simulation.demo.day import build_day

    defaults, run = {
        Scenario.SAVINGS: (savings.DEFAULTS, savings.run),
        Scenario.CELLS: (cells.DEFAULTS, cells.run),
    }[scenario]
    if keep and scenario is Scenario.CELLS:
        raise InputError("--keep: has cells of its own, so leave out --scenario cells")
    homes = homes or (live.HOME_COUNT if keep else None)
    inputs = Inputs(area, timezone, file_flags=file_flags)
    day = build_day(defaults, inputs, prices, weather, (start, end), homes, seed)
    inputs.flags.require_all_used()
    for note in inputs.notes:
        typer.echo(f"note: {note}", err=True)
    if period_minutes is not None:
        if scenario is not Scenario.CELLS or period_minutes not in (15, 30, 60):
            raise InputError("--period-minutes: is 15, 30 or 60, and needs --scenario cells")
        day = replace(day, period_minutes=period_minutes)
    figures: dict[str, object] = {}
    if report := report or (None if keep else _REPORT):
        with whole_files([report], read=[prices, weather]) as drafts, _progress() as progress:
            output = run(day, progress)
            drafts[report].write_text(render(output.report), encoding="utf-8")
        figures = output.figures.model_dump(mode="json") | {"report": str(report)}
        if not as_json:
            typer.echo(f"{output.text}\n\nReport: {report}")
    if keep:
        _keep(day, figures if as_json else None)
    elif as_json:
        typer.echo(json.dumps(figures, indent=2))


def _keep(day: "Day", figures: dict[str, object] | None) -> None:
    from fmts.simulation.demo import live

    # Either signal unwinds, so that the services stop and their folders go.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as running:
        with _progress() as progress:
            town = running.enter_context(live.start_town(day, progress))
        links, now = town.login_links(), town.deployment.clock.now().astimezone(day.zone)
        if figures is None:
            lines = [f"  {who:<20}{link}" for who, link in links.items()]
            typer.echo(f"{day.sources}\nThere it is now {now:%H:%M on %d %B %Y}. Log in as:\n")
            typer.echo("\n".join(lines) + "\n\nCtrl-C stops the services and deletes their data.")
        else:
            typer.echo(json.dumps(figures | {"now": now.isoformat(), "links": links}, indent=2))
        live.keep_running(town)


@contextmanager
def _progress() -> Iterator["Progress"]:
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting the services", total=None)
        yield lambda doing, share: bar.update(task, description=doing, total=1, completed=share)
