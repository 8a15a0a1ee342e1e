"""`fmts simulate`: what a fleet would have saved over past prices and weather."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fmts.commands.file_options import FOR_LOADS, SEVERAL_FILES, Given, with_file_flags
from fmts.commands.options import Area, AsJson, End, Sites, Start, Timezone
from fmts.commands.plan import Fill

_MAX_SLICES = 4 * 24 * 366 * 10


@with_file_flags(SEVERAL_FILES, without=FOR_LOADS)
def simulate(
    fleet: Annotated[Path, Argument(help="The devices, as JSON, YAML, CSV or xlsx.")],
    prices: Annotated[Path, Option(help="Its span is simulated, unless --start or --end cut it.")],
    weather: Annotated[Path | None, Option(help="What the weather really was.")] = None,
    sites: Sites = None,
    area: Area = None,
    start: Start = None,
    end: End = None,
    timezone: Timezone = None,
    fill: Annotated[Fill, Option(help="What to do about a gap in a series.")] = Fill.NONE,
    period_minutes: Annotated[
        int, Option(help="How often the cell plans: 15, 30, 60, 120 or 240.")
    ] = 60,
    forecast_error_k: Annotated[
        float, Option(help="The standard error of the agent's forecast a day ahead: 0 to 10.")
    ] = 1.5,
    seed: Annotated[int, Option(min=0, help="Chooses the errors of devices and forecasts.")] = 1,
    report: Annotated[Path, Option(help="The HTML report.")] = Path("fmts-simulation.html"),
    as_json: AsJson = False,
    *,
    file_flags: Given,
) -> None:
    """Run a fleet in closed loop over real prices and weather: what would it have saved?"""
    from rich.console import Console
    from rich.progress import Progress

    from flexoffer import InputError
    from fmts.offline.fleet_file import read_fleet
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files
    from fmts.offline.sites import read_sites
    from fmts.offline.summary import warning_lines
    from fmts.report import render
    from fmts.simulation.backtest import page
    from fmts.simulation.backtest.from_files import read_backtest
    from fmts.simulation.backtest.parallel import simulate_in_parallel
    from fmts.simulation.backtest.results import evaluate

    if period_minutes not in (15, 30, 60, 120, 240):
        raise InputError(f"--period-minutes must be 15, 30, 60, 120 or 240, not {period_minutes}")
    if not 0 <= forecast_error_k <= 10:
        raise InputError(f"--forecast-error-k must lie between 0 and 10, not {forecast_error_k:g}")
    inputs = Inputs(area, timezone, fill.value, file_flags)
    grid, devices = inputs.horizon(prices, start, end, 15, _MAX_SLICES), read_fleet(fleet, inputs)
    site_by_name = read_sites(sites, devices) if sites else {}
    backtest = replace(
        read_backtest(inputs, grid, prices, weather, devices, site_by_name),
        seed=seed,
        period_minutes=period_minutes,
        forecast_error_k=forecast_error_k,
    )
    inputs.flags.require_all_used()
    names = " and ".join(path.name for path in (prices, weather) if path)
    sources = f"From {names}. The devices are simulated, and the forecasts' errors generated."
    with whole_files([report], read=[fleet, sites, *inputs.paths]) as drafts:
        with Progress(console=Console(stderr=True), transient=True) as progress:
            task = progress.add_task("Simulating", total=1)
            record = simulate_in_parallel(
                backtest, lambda share: progress.update(task, completed=share)
            )
        figures = evaluate(backtest, record, inputs.notes)
        drafts[report].write_text(render(page.report(backtest, record, figures, sources)), "utf-8")
    fields = figures.model_dump(mode="json") | {"report": str(report)}
    text = f"{page.text(backtest, figures)}\n\nReport: {report}"
    typer.echo(json.dumps(fields, indent=2) if as_json else text)
    for line in () if as_json else warning_lines(fields):
        typer.echo(line, err=True)
