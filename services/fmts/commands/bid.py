"""`fmts bid` bids a fleet into the day-ahead market and aFRR."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from fmts.commands.file_options import SEVERAL_FILES, Given, with_file_flags
from fmts.commands.limit_flags import LimitFlags
from fmts.commands.option_groups import with_groups
from fmts.commands.options import Area, AsJson, BaseLoad, End, Sites, Start, Timezone
from fmts.commands.plan import Fill


class BidModel(StrEnum):
    SAFE = "safe"
    MODIFIED = "modified"
    BENCHMARK = "benchmark"


def _rule(text: str) -> Any:
    return Option(help=text, rich_help_panel="Market rules")


def _model(text: str) -> Any:
    return Option(help=text, rich_help_panel="Model")


@with_file_flags(SEVERAL_FILES)
@with_groups(limit_flags=LimitFlags)
def bid(
    fleet: Annotated[Path, Argument(help="The devices, as JSON, YAML, CSV or xlsx.")],
    prices: Annotated[Path, Option(help="Day-ahead prices, or intraday ones with --position.")],
    balancing: Annotated[Path | None, Option(help="The expected imbalance prices.")] = None,
    position: Annotated[
        Path | None, Option(help="An earlier --out: replan, and give the trades that correct it.")
    ] = None,
    weather: Annotated[Path | None, Option(help="For heat pumps and PV.")] = None,
    base_load: BaseLoad = None,
    sites: Sites = None,
    out: Annotated[Path | None, Option(help="Write the bids as CSV.")] = None,
    report: Annotated[Path | None, Option(help="Write an HTML report with charts.")] = None,
    area: Area = None,
    start: Start = None,
    end: End = None,
    timezone: Timezone = None,
    fill: Annotated[Fill, Option(help="What to do about a gap in a series.")] = Fill.NONE,
    as_json: AsJson = False,
    *,
    limit_flags: LimitFlags,
    rules: Annotated[Path | None, _rule("JSON. The flags below override it.")] = None,
    product_minutes: Annotated[int | None, _rule("Day-ahead: 15 (default), 30 or 60.")] = None,
    energy_step_kw: Annotated[float | None, _rule("Of energy trades; 100 by default.")] = None,
    min_bid_kw: Annotated[float | None, _rule("Of aFRR; 1,000 by default.")] = None,
    bid_step_kw: Annotated[float | None, _rule("Of aFRR; 1,000 by default.")] = None,
    model: Annotated[BidModel, _model("Only safe keeps comfort in every case.")] = BidModel.SAFE,
    activation_share: Annotated[float, _model("How much of a bid is expected to be called.")] = 0.5,
    energy_margin: Annotated[float, _model("What customers pay on top of the price.")] = 0.2,
    increase_margin: Annotated[float, _model("The aggregator's share of an increase.")] = 0.2,
    decrease_margin: Annotated[float, _model("The aggregator's share of a decrease.")] = 0.2,
    discomfort_eur_per_k_hour: Annotated[float, _model("For leaving the usual warmth.")] = 0.0,
    ramp_kw_per_hour: Annotated[float | None, _model("Of each heat pump.")] = None,
    file_flags: Given,
) -> None:
    """Bid a fleet into the day-ahead market and aFRR, or replan it within the day."""
    from flexoffer import InputError
    from flexoffer.directions import DECREASE, INCREASE
    from flexoffer.goal import per_slice
    from flexoffer.markets import make_bid
    from flexoffer.markets.afrr.headroom import Headroom
    from flexoffer.markets.afrr.rules import MarketRules, Strategy
    from fmts.bidding import files, results
    from fmts.offline.fleet_file import read_fleet
    from fmts.offline.fleet_plan import fleet_offers
    from fmts.offline.goal_options import GoalOptions
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files
    from fmts.offline.progress import progress
    from fmts.offline.settings import from_flags
    from fmts.offline.sites import read_sites
    from fmts.report import render

    if (balancing is None) == (position is None):
        raise InputError("pass --balancing to bid, or --position to replan; one of the two")
    market_rules = from_flags(
        MarketRules,
        over=files.read_rules(rules),
        product_minutes=product_minutes,
        energy_step_kw=energy_step_kw,
        min_bid_kw=min_bid_kw,
        bid_step_kw=bid_step_kw,
    )
    strategy = from_flags(
        Strategy,
        model=model.value,
        activation_share=activation_share,
        energy_margin=energy_margin,
        increase_margin=increase_margin,
        decrease_margin=decrease_margin,
        discomfort_eur_per_k_hour=discomfort_eur_per_k_hour,
        ramp_kw_per_hour=ramp_kw_per_hour,
    )
    inputs = Inputs(area, timezone, fill.value, file_flags)
    grid = files.horizon(inputs, prices, start, end)
    devices = read_fleet(fleet, inputs)
    options = GoalOptions(prices=prices, base_load=base_load, **vars(limit_flags))
    goal = options.goal(inputs, grid, devices)
    price, headroom = per_slice("--prices", goal.price_eur_per_mwh, grid), Headroom.of(goal)
    homes = read_sites(sites, devices) if sites else None
    forecast = inputs.weather(weather, grid) if weather else None
    read = files.read_position if position else files.read_balancing
    series = read(inputs, position or balancing or prices, grid)
    inputs.flags.require_all_used()
    zone, read_files = inputs.local_zone, [fleet, rules, options.locations, sites, *inputs.paths]
    offers, warnings = fleet_offers(devices, grid, forecast, zone, homes, price)
    with whole_files([out, report], read_files) as drafts, progress() as track:
        if position:
            result = results.replan(offers, headroom, price, series, market_rules, track)
        else:
            made = make_bid(
                offers,
                goal,
                increase_price_eur_per_mwh=series[INCREASE],
                decrease_price_eur_per_mwh=series[DECREASE],
                rules=market_rules.model_dump(),
                strategy=strategy.model_dump(),
                progress=track,
            )
            result = results.bid_results(made)
        result.warnings += [*inputs.notes, *warnings]
        if out:
            files.write_columns(drafts[out], grid, result.columns, zone)
        if report:
            drafts[report].write_text(render(result.report(zone)), encoding="utf-8")
    typer.echo(json.dumps(result.as_json(), indent=2) if as_json else result.text())
    for line in () if as_json else result.shown_warnings():
        typer.echo(f"warning: {line}", err=True)
