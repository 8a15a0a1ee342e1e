"""`fmts plan`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fmts.commands.options import Area, AsJson, End, Start, Timezone


class Objective(StrEnum):
    COST = "cost"


class Fill(StrEnum):
    NONE = "none"
    PREVIOUS = "previous"


def plan(
    fleet: Annotated[Path, Argument(help='JSON: {"devices": [...]}.')],
    prices: Annotated[
        Path, Option(help="Its span is the horizon, unless --start or --end is given.")
    ],
    weather: Annotated[Path | None, Option(help="Outdoor temperature, for heat pumps.")] = None,
    base_load: Annotated[Path | None, Option(help="Other load in kW, net of generation.")] = None,
    objective: Annotated[Objective, Option(help="What to minimise.")] = Objective.COST,
    out: Annotated[Path | None, Option(help="Write the schedule: .csv or .parquet.")] = None,
    commands: Annotated[Path | None, Option(help="Write SG-Ready commands as CSV.")] = None,
    area: Area = None,
    start: Start = None,
    end: End = None,
    timezone: Timezone = None,
    slice_minutes: Annotated[int, Option(help="5, 15, 30 or 60.")] = 15,
    fill: Annotated[Fill, Option(help="What to do about a gap in a series.")] = Fill.NONE,
    as_json: AsJson = False,
) -> None:
    """Plan a fleet from files, and print what that saves."""
    from flexoffer import Goal
    from fmts.offline import summary
    from fmts.offline.fleet_file import read_fleet
    from fmts.offline.fleet_plan import plan_fleet
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files, write_commands, write_schedule

    inputs = Inputs(area, timezone, fill.value)
    grid = inputs.horizon(prices, start, end, slice_minutes)
    goal = Goal(
        grid=grid,
        price_eur_per_mwh=inputs.prices(prices, grid),
        base_load_kw=inputs.load(base_load, grid) if base_load else None,
    )
    devices = read_fleet(fleet, inputs.zone)
    outdoor_c = inputs.weather(weather, grid) if weather else None
    with whole_files([out, commands], read=[fleet, prices, weather, base_load]) as drafts:
        planned = plan_fleet(devices, goal, outdoor_c, inputs.local_zone)
        if out:
            write_schedule(drafts[out], out.suffix, planned, inputs.local_zone)
        if commands:
            write_commands(drafts[commands], planned, inputs.local_zone)
    figures = summary.figures(planned, inputs.notes)
    typer.echo(json.dumps(figures, indent=2) if as_json else summary.text(figures))
    if not as_json:
        for line in summary.warning_lines(figures):
            typer.echo(line, err=True)
