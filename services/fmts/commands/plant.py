"""`fmts forecast`, `fmts vpp` and `fmts backtest`."""

import json
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from fmts.commands.file_options import FOR_LOADS, SEVERAL_FILES, Given, with_file_flags
from fmts.commands.options import Area, AsJson, Timezone


class WeatherKind(StrEnum):
    AUTO = "auto"
    LIGHT = "light"
    LSTM = "lstm"


class Direction(StrEnum):
    INCREASE = "increase"
    DECREASE = "decrease"


def _history(text: str, **more: Any) -> Any:
    return Option(help=text, rich_help_panel="History", **more)


def _term(text: str) -> Any:
    return Option(help=text, rich_help_panel="Terms")


def _flexibility(text: str, metavar: str | None = None) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel="Flexibility")


Fleet = Annotated[Path, Argument(help="The devices, as JSON, YAML, CSV or xlsx.")]
Out = Annotated[Path | None, Option(help="Write the result as CSV.")]
Page = Annotated[Path | None, Option(help="Write an HTML report with charts.")]
Minutes = Annotated[int, Option(help="15, 30 or 60.")]
Weather = Annotated[list[Path] | None, _history("An NSRDB file. Repeat it for each year.")]
Kind = Annotated[WeatherKind, _history("auto is lstm where PyTorch is installed.")]
Weights = Annotated[Path | None, _history("Saved weights, in place of training.")]
Lead = Annotated[int | None, _history("From a forecast to its day; 13 by default.", min=0, max=24)]
BandKw = Annotated[float | None, _term("By default 5% of the mean unsteered load.")]
Penalty = Annotated[float, _term("For energy outside the band.")]
ImportLimit = Annotated[float | None, _term("On the plant's net import.")]
ExportLimit = Annotated[float | None, _term("On the plant's net export.")]
Gap = Annotated[float, _term("Stop once all but this share of the possible gain is proved.")]
Rounds = Annotated[int, _term("Stop after this many rounds in any case.")]


def _show(as_json: bool, document: dict[str, Any], text: str, notes: Sequence[str]) -> None:
    typer.echo(json.dumps(document, indent=2) if as_json else text)
    for line in () if as_json else notes:
        typer.echo(f"warning: {line}", err=True)


@with_file_flags(SEVERAL_FILES, without=FOR_LOADS)
def forecast(
    day: Annotated[str, Option(help="The day to forecast, such as 2024-01-16.")],
    weather: Weather = None,
    prices: Annotated[Path | None, _history("Day-ahead prices.")] = None,
    real_time: Annotated[Path | None, _history("Real-time or imbalance prices.")] = None,
    model: Kind = WeatherKind.AUTO,
    weights: Weights = None,
    lead_hours: Lead = None,
    test_from: Annotated[str | None, _history("Train up to this day, and test from it.")] = None,
    scenarios: Annotated[Path | None, Option(help="Write the JSON that fmts vpp reads.")] = None,
    out: Out = None,
    report: Page = None,
    save_weights: Annotated[Path | None, Option(help="Write the weather model as npz.")] = None,
    slice_minutes: Minutes = 15,
    area: Area = None,
    timezone: Timezone = None,
    as_json: AsJson = False,
    *,
    file_flags: Given,
) -> None:
    """Make a day's weather and price scenarios from their histories."""
    from flexoffer import InputError
    from fman.scenarios.weights import to_bytes
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files
    from fmts.offline.progress import progress
    from fmts.plant import files, results

    if save_weights and not weather:
        raise InputError("--save-weights needs --weather to train on")
    inputs, wanted = Inputs(area, timezone, None, file_flags), files.day_in("--day", day)
    first = files.day_in("--test-from", test_from) if test_from else wanted
    saved, years = files.read_weights(weights), weather or []
    sources = files.read_sources(inputs, years, prices, real_time, slice_minutes, lead_hours, saved)
    inputs.flags.require_all_used()
    written, read = [scenarios, out, report, save_weights], [*years, prices, real_time, weights]
    with whole_files(written, read) as drafts, progress() as track:
        trained = files.trained(sources, min(first, wanted), model.value, saved, track)
        made, kind = sources.scenarios(wanted, trained), trained.kind if trained else None
        scores = sources.scores(first, wanted, trained, track) if test_from else []
        page = results.scenarios_report(made, kind or "", scores, sources.zone, inputs.notes)
        results.write(drafts, out, results.scenarios_csv(made, sources.zone), report, page)
        if scenarios:
            drafts[scenarios].write_text(made.model_dump_json(exclude_none=True), encoding="utf-8")
        if save_weights and trained:
            drafts[save_weights].write_bytes(to_bytes(trained))
    document = {
        "scenarios": made.model_dump(mode="json"),
        "model": kind,
        "scores": [score.model_dump() for score in scores],
        "warnings": inputs.notes,
    }
    _show(as_json, document, results.text(page), page.notes)


@with_file_flags(SEVERAL_FILES, without=FOR_LOADS)
def vpp(
    fleet: Fleet,
    scenarios: Annotated[Path, Option(help="JSON, as fmts forecast writes it.")],
    out: Out = None,
    report: Page = None,
    area: Area = None,
    timezone: Timezone = None,
    as_json: AsJson = False,
    band_kw: BandKw = None,
    band_penalty_eur_per_mwh: Penalty = 50.0,
    import_limit_kw: ImportLimit = None,
    export_limit_kw: ExportLimit = None,
    gap: Gap = 0.01,
    max_rounds: Rounds = 600,
    increase_price: Annotated[str | None, _flexibility("For a call.", "EUR/MWH|FILE")] = None,
    decrease_price: Annotated[str | None, _flexibility("For a call.", "EUR/MWH|FILE")] = None,
    call_probability: Annotated[float, _flexibility("Of each slice's offer.")] = 0.05,
    duration_minutes: Annotated[int, _flexibility("Of a call.")] = 60,
    rebound_minutes: Annotated[int, _flexibility("To be back on schedule after it.")] = 60,
    response_prices: Annotated[
        str | None, _flexibility("Fit a curve to these.", "0,50,100")
    ] = None,
    response_direction: Annotated[Direction, _flexibility("Of that curve.")] = Direction.DECREASE,
    *,
    file_flags: Given,
) -> None:
    """Bid a fleet as a virtual power plant, over weather and price scenarios."""
    from datetime import UTC

    from fman.plant.response import Sweep, price_response
    from fman.plant.solving import Plant
    from fman.plant.terms import Terms
    from fmts.offline.fleet_file import read_fleet
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files
    from fmts.offline.progress import progress
    from fmts.plant import files, results

    inputs, given = Inputs(area, timezone, None, file_flags), files.read_scenarios(scenarios)
    terms = files.from_flags(
        Terms,
        {f"{side}_eur_per_mwh": f"{side}-price" for side in Direction},
        band_kw=band_kw,
        band_penalty_eur_per_mwh=band_penalty_eur_per_mwh,
        import_limit_kw=import_limit_kw,
        export_limit_kw=export_limit_kw,
        increase_eur_per_mwh=files.price_flag(inputs, increase_price, given.grid),
        decrease_eur_per_mwh=files.price_flag(inputs, decrease_price, given.grid),
        call_probability=call_probability,
        duration_minutes=duration_minutes,
        rebound_minutes=rebound_minutes,
        gap=gap,
        max_rounds=max_rounds,
    )
    sweep = response_prices and files.from_flags(
        Sweep,
        {"eur_per_mwh": "response-prices"},
        direction=response_direction.value,
        eur_per_mwh=response_prices.split(","),
    )
    offers, zone = files.Offers(read_fleet(fleet, inputs)), inputs.local_zone or UTC
    inputs.flags.require_all_used()
    read = [fleet, scenarios, *inputs.paths]
    with whole_files([out, report], read) as drafts, progress() as track:
        plant = Plant(given, offers, track)
        bid = plant.solve(terms, track=track).bid
        response = price_response(plant, terms, sweep, track) if sweep else None
        held = [
            f'device "{name}" keeps its default: {why}' for name, why in plant.unplanned.items()
        ]
        notes = [*bid.warnings, *inputs.notes, *held, *offers.warnings.values()]
        bid = bid.model_copy(update={"response": response, "warnings": notes})
        page = results.bid_report(bid, zone, notes)
        results.write(drafts, out, results.bid_csv(bid, zone), report, page)
    _show(as_json, bid.model_dump(mode="json"), results.text(page), page.notes)


@with_file_flags(SEVERAL_FILES, without=FOR_LOADS)
def backtest(
    fleet: Fleet,
    first_day: Annotated[str, Option(help="Such as 2024-01-16. Training ends before it.")],
    prices: Annotated[Path, _history("Day-ahead prices.")],
    real_time: Annotated[Path, _history("Real-time or imbalance prices.")],
    days: Annotated[int, Option(help="How many days to test.")] = 7,
    weather: Weather = None,
    model: Kind = WeatherKind.AUTO,
    weights: Weights = None,
    lead_hours: Lead = None,
    out: Out = None,
    report: Page = None,
    slice_minutes: Minutes = 60,
    area: Area = None,
    timezone: Timezone = None,
    as_json: AsJson = False,
    band_kw: BandKw = None,
    band_penalty_eur_per_mwh: Penalty = 50.0,
    import_limit_kw: ImportLimit = None,
    export_limit_kw: ExportLimit = None,
    gap: Gap = 0.01,
    max_rounds: Rounds = 600,
    *,
    file_flags: Given,
) -> None:
    """Compare the plant's bids with those from naive and perfect forecasts, on past days."""
    from fman.plant.backtest import backtest as run
    from fman.plant.terms import Terms
    from fmts.offline.fleet_file import read_fleet
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files
    from fmts.offline.progress import progress
    from fmts.plant import files, results

    terms = files.from_flags(
        Terms,
        {},
        band_kw=band_kw,
        band_penalty_eur_per_mwh=band_penalty_eur_per_mwh,
        import_limit_kw=import_limit_kw,
        export_limit_kw=export_limit_kw,
        gap=gap,
        max_rounds=max_rounds,
    )
    inputs, first = Inputs(area, timezone, None, file_flags), files.day_in("--first-day", first_day)
    saved, years = files.read_weights(weights), weather or []
    sources = files.read_sources(inputs, years, prices, real_time, slice_minutes, lead_hours, saved)
    offers = files.Offers(read_fleet(fleet, inputs))
    inputs.flags.require_all_used()
    read = [fleet, *years, prices, real_time, weights]
    with whole_files([out, report], read) as drafts, progress() as track:
        trained = files.trained(sources, first, model.value, saved, track)
        result = run(sources, trained, first, days, offers, terms, track)
        notes = [*inputs.notes, *offers.warnings.values()]
        page = results.backtest_report(result, notes)
        results.write(drafts, out, results.backtest_csv(result), report, page)
    document = result.model_dump(mode="json") | {"warnings": notes}
    _show(as_json, document, results.text(page), page.notes)
