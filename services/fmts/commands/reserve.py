"""`fmts reserve` finds the power that a fleet can add or shed for a duration."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import typer
from typer import Argument, Option

from fmts.commands.file_options import SEVERAL_FILES, Given, with_file_flags
from fmts.commands.limit_flags import LimitFlags
from fmts.commands.option_groups import with_groups
from fmts.commands.options import Area, AsJson, BaseLoad, End, Sites, Start, Timezone
from fmts.commands.plan import Fill


class Baseline(StrEnum):
    OPTIMISED = "optimised"
    UNSTEERED = "unsteered"


def _price(of: str) -> Any:
    return Option(help=f"What a MW of {of} earns in each hour on offer.", metavar="EUR|FILE")


def _margin(text: str) -> Any:
    return Option(help=text, rich_help_panel="Margins")


@with_file_flags(SEVERAL_FILES)
@with_groups(limit_flags=LimitFlags)
def reserve(
    fleet: Annotated[Path, Argument(help="The devices, as JSON, YAML, CSV or xlsx.")],
    prices: Annotated[
        Path, Option(help="Its span is the horizon, unless --start or --end cut it.")
    ],
    weather: Annotated[Path | None, Option(help="For heat pumps and PV.")] = None,
    base_load: BaseLoad = None,
    sites: Sites = None,
    duration: Annotated[str, Option(help="Of a call: 2h, 45min or 1h30min.")] = "1h",
    rebound: Annotated[
        str | None, Option(help="From a call's end. By default until the horizon's end.")
    ] = None,
    baseline: Annotated[
        Baseline, Option(help="Optimise the schedule with the reserve, or hold it.")
    ] = Baseline.OPTIMISED,
    increase_price: Annotated[str, _price("increase")] = "0",
    decrease_price: Annotated[str, _price("decrease")] = "0",
    as_csv: Annotated[bool, Option("--csv", help="Print each slice's reserve as CSV.")] = False,
    as_json: AsJson = False,
    out: Annotated[Path | None, Option(help="Write that CSV to a file.")] = None,
    schedule: Annotated[Path | None, Option(help="Write each device's baseline as CSV.")] = None,
    report: Annotated[Path | None, Option(help="Write a report with charts as HTML.")] = None,
    area: Area = None,
    start: Start = None,
    end: End = None,
    timezone: Timezone = None,
    slice_minutes: Annotated[int, Option(help="5, 15, 30 or 60.")] = 15,
    fill: Annotated[Fill, Option(help="What to do about a gap in a series.")] = Fill.NONE,
    margin: Annotated[float, _margin("The share of each device's room that no call uses.")] = 0.0,
    risk: Annotated[
        float, _margin("How likely a tank's draws may be further off than is allowed for.")
    ] = 0.5,
    min_bid_kw: Annotated[float, _margin("A smaller amount is not offered.")] = 0.0,
    *,
    limit_flags: LimitFlags,
    file_flags: Given,
) -> None:
    """Find the power that a fleet can add or shed for a duration, from each slice on."""
    from flexoffer import InputError
    from flexoffer.markets.reserve.estimate import held_reserve, optimised_reserve, unsteered
    from flexoffer.markets.reserve.limits import ReserveLimits
    from flexoffer.markets.reserve.product import Product
    from fmts.offline.fleet_file import read_fleet
    from fmts.offline.fleet_plan import fleet_offers
    from fmts.offline.goal_options import GoalOptions
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files
    from fmts.offline.progress import progress
    from fmts.offline.settings import span
    from fmts.offline.sites import read_sites
    from fmts.offline.summary import warning_lines
    from fmts.report import render
    from fmts.reserve import page
    from fmts.reserve.options import read_prices
    from fmts.reserve.results import ReserveResults, text

    if as_csv and as_json:
        raise InputError("--csv and --json both print; pass one, and write the CSV with --out")
    inputs = Inputs(area, timezone, fill.value, file_flags)
    grid = inputs.horizon(prices, start, end, slice_minutes)
    back = None if rebound is None else span("--rebound", rebound)
    product = Product(grid, span("--duration", duration), back, margin, risk, min_bid_kw)
    devices = read_fleet(fleet, inputs)
    options = GoalOptions(prices=prices, base_load=base_load, **vars(limit_flags))
    goal = options.goal(inputs, grid, devices)
    paid = read_prices(inputs, goal, increase_price, decrease_price)
    forecast = inputs.weather(weather, grid) if weather else None
    homes = read_sites(sites, devices) if sites else {}
    inputs.flags.require_all_used()
    read = [fleet, options.locations, sites, *inputs.paths]
    with whole_files([out, schedule, report], read=read) as drafts:
        offers, warnings = fleet_offers(
            devices, grid, forecast, inputs.local_zone, homes, paid.energy_eur_per_mwh
        )
        with progress() as track:
            if baseline is Baseline.UNSTEERED:
                found = held_reserve(offers, unsteered(offers), product, track, ReserveLimits(goal))
            else:
                found = optimised_reserve(offers, product, paid, track, ReserveLimits(goal))
        zone = inputs.local_zone or ZoneInfo("UTC")
        results = ReserveResults(found, paid, baseline.value, zone, [*inputs.notes, *warnings])
        figures = results.figures()
        for path, content in (
            (out, results.reserve_csv),
            (schedule, results.schedule_csv),
            (report, lambda: render(page.report(results, figures))),
        ):
            if path:
                drafts[path].write_text(content(), encoding="utf-8", newline="")
    if as_json:
        typer.echo(json.dumps(figures, indent=2))
        return
    typer.echo(results.reserve_csv() if as_csv else text(figures) + "\n", nl=False)
    for line in warning_lines(figures):
        typer.echo(line, err=True)
