"""`fmts plan` plans a fleet from files."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from fmts.commands.file_options import SEVERAL_FILES, Given, with_file_flags
from fmts.commands.options import (
    Area,
    AsJson,
    BaseLoad,
    End,
    ExportLimit,
    ImportLimit,
    Limit,
    Locations,
    Sites,
    Start,
    Timezone,
)

# Any name in `flexoffer.objectives` is taken, but that is too slow to import for --help.
_OBJECTIVES = "Such as cost, co2, peak, balance, target, most-energy, least-energy or manual."


class Fill(StrEnum):
    NONE = "none"
    PREVIOUS = "previous"


class Aggregation(StrEnum):
    POOL = "pool"
    POLYGON = "polygon"


def _goal(text: str, metavar: str | None = None) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel="Goal")


def _method(text: str) -> Any:
    return Option(help=text, rich_help_panel="Method")


@with_file_flags(SEVERAL_FILES)
def plan(
    fleet: Annotated[Path, Argument(help="The devices, as JSON, YAML, CSV or xlsx.")],
    prices: Annotated[
        Path, Option(help="Its span is the horizon, unless --start or --end cut it.")
    ],
    weather: Annotated[Path | None, Option(help="For heat pumps and PV.")] = None,
    base_load: BaseLoad = None,
    sites: Sites = None,
    out: Annotated[Path | None, Option(help="Write the schedule: .csv, .xlsx or .parquet.")] = None,
    commands: Annotated[Path | None, Option(help="Write heat pumps' modes as CSV.")] = None,
    flexibility: Annotated[
        Path | None, Option(help="Write the tank heat pumps' priced tables: .csv or .json.")
    ] = None,
    area: Area = None,
    start: Start = None,
    end: End = None,
    timezone: Timezone = None,
    slice_minutes: Annotated[int, Option(help="5, 15, 30 or 60.")] = 15,
    fill: Annotated[Fill, Option(help="What to do about a gap in a series.")] = Fill.NONE,
    as_json: AsJson = False,
    objective: Annotated[str, _goal(_OBJECTIVES, "NAME")] = "cost",
    export_price: Annotated[str | None, _goal("What net export earns.", "EUR/MWH|FILE")] = None,
    tariff: Annotated[str | None, _goal("Added to net import's price.", "EUR/MWH|FILE")] = None,
    co2: Annotated[Path | None, _goal("CO2 intensity in g/kWh.")] = None,
    target: Annotated[Path | None, _goal("The net load to follow, in kW.")] = None,
    window: Annotated[str | None, _goal("For most or least energy.", "START/END")] = None,
    manual: Annotated[Path | None, _goal("Schedules to keep, as --out writes them.")] = None,
    worth_eur: Annotated[float, _goal("Of one kg, kW or kWh, against battery wear.")] = 1.0,
    limit_kw: Limit = None,
    import_limit_kw: ImportLimit = None,
    export_limit_kw: ExportLimit = None,
    locations: Locations = None,
    aggregation: Annotated[Aggregation, _method("The pool is exact.")] = Aggregation.POOL,
    groups: Annotated[int, _method("How many polygon aggregates.")] = 16,
    time_limit: Annotated[float | None, _method("Seconds for the search.")] = None,
    *,
    file_flags: Given,
) -> None:
    """Plan a fleet from files, and print what that saves."""
    from flexoffer import Method
    from fmts.offline import summary
    from fmts.offline.fleet_file import read_fleet
    from fmts.offline.fleet_plan import plan_fleet
    from fmts.offline.flexibility_file import write_flexibility
    from fmts.offline.goal_options import GoalOptions
    from fmts.offline.inputs import Inputs
    from fmts.offline.manual_file import ManualRows
    from fmts.offline.outputs import whole_files, write_commands, write_schedule
    from fmts.offline.sites import read_sites

    options = GoalOptions(
        objective=objective,
        prices=prices,
        base_load=base_load,
        export_price=export_price,
        tariff=tariff,
        co2=co2,
        target=target,
        window=window,
        manual=manual,
        limit_kw=limit_kw,
        import_limit_kw=import_limit_kw,
        export_limit_kw=export_limit_kw,
        locations=locations,
        worth_eur=worth_eur,
    )
    method = Method(aggregation=aggregation.value, groups=groups, time_limit_seconds=time_limit)
    inputs = Inputs(area, timezone, fill.value, file_flags)
    grid, devices = (
        inputs.horizon(prices, start, end, slice_minutes),
        read_fleet(fleet, inputs),
    )
    goal, forecast = (
        options.goal(inputs, grid, devices),
        inputs.weather(weather, grid) if weather else None,
    )
    by_hand = ManualRows.read(manual, inputs.flags.hints(manual)) if manual else None
    homes = read_sites(sites, devices) if sites else None
    inputs.flags.require_all_used()
    with whole_files(
        [out, commands, flexibility], read=[fleet, manual, locations, sites, *inputs.paths]
    ) as drafts:
        planned = plan_fleet(devices, goal, forecast, inputs.local_zone, method, by_hand, homes)
        if out:
            write_schedule(drafts[out], out.suffix, planned, inputs.local_zone)
        if commands:
            write_commands(drafts[commands], planned, inputs.local_zone)
        if flexibility:
            write_flexibility(drafts[flexibility], flexibility.suffix, planned, inputs.local_zone)
    figures = summary.figures(planned, inputs.notes)
    typer.echo(json.dumps(figures, indent=2) if as_json else summary.text(figures))
    for line in () if as_json else summary.warning_lines(figures):
        typer.echo(line, err=True)
