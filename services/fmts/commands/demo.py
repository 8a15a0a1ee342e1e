"""`fmts demo`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from fmts.commands.options import Area, AsJson, End, Start, Timezone


def demo(
    prices: Annotated[Path | None, Option(help="Real prices. By default generated ones.")] = None,
    weather: Annotated[Path | None, Option(help="Real weather. By default generated.")] = None,
    area: Area = None,
    start: Start = None,
    end: End = None,
    timezone: Timezone = None,
    homes: Annotated[int, Option(min=1, max=2000)] = 100,
    seed: Annotated[int, Option(min=0, help="Chooses the generated homes.")] = 1,
    report: Annotated[Path, Option(help="The HTML report.")] = Path("fmts-report.html"),
    as_json: AsJson = False,
) -> None:
    """Take a cell of homes through a simulated day, over HTTP, and report what it saved."""
    from rich.console import Console
    from rich.progress import Progress

    from fmts.demo import page, results, scenario
    from fmts.demo.simulation import simulate
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files
    from fmts.report import render

    day = scenario.build(Inputs(area, timezone), prices, weather, (start, end), homes, seed)
    with whole_files([report], read=[prices, weather]) as drafts:
        with Progress(console=Console(stderr=True), transient=True) as progress:
            task = progress.add_task("Starting the services", total=None)
            run = simulate(
                day,
                lambda doing, share: progress.update(
                    task, description=doing, total=1, completed=share
                ),
            )
        outcome = results.evaluate(day, run)
        drafts[report].write_text(render(page.report(day, run, outcome)), encoding="utf-8")
    if as_json:
        typer.echo(json.dumps(outcome.model_dump(mode="json") | {"report": str(report)}, indent=2))
    else:
        typer.echo(f"{page.text(day, outcome)}\n\nReport: {report}")
