"""`fmts vpp` bids a fleet as a virtual power plant, under uncertain weather and prices."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from fmts.commands.file_options import FOR_LOADS, SEVERAL_FILES, Given, with_file_flags
from fmts.commands.option_groups import with_groups
from fmts.commands.options import Area, AsJson, Timezone
from fmts.vpp.options import CsvPath, FleetPath, ReportPath, VppFlags


class Direction(StrEnum):
    INCREASE = "increase"
    DECREASE = "decrease"


def _calls(text: str, metavar: str | None = None) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel="Flexibility")


@with_file_flags(SEVERAL_FILES, without=FOR_LOADS)
@with_groups(vpp_flags=VppFlags)
def vpp(
    fleet: FleetPath,
    *,
    scenarios: Annotated[Path, Option(help="JSON, as fmts forecast writes it.")],
    out: CsvPath = None,
    report: ReportPath = None,
    area: Area = None,
    timezone: Timezone = None,
    as_json: AsJson = False,
    vpp_flags: VppFlags,
    increase_price: Annotated[str | None, _calls("For a call.", "EUR/MWH|FILE")] = None,
    decrease_price: Annotated[str | None, _calls("For a call.", "EUR/MWH|FILE")] = None,
    call_probability: Annotated[float, _calls("Of each slice's offer.")] = 0.05,
    duration: Annotated[str, _calls("Of a call: 2h, 45min or 1h30min.")] = "1h",
    rebound: Annotated[str, _calls("To be back on schedule after it.")] = "1h",
    response_prices: Annotated[str | None, _calls("Fit a curve to these.", "0,50,100")] = None,
    response_direction: Annotated[Direction, _calls("Of that curve.")] = Direction.DECREASE,
    response_out: Annotated[Path | None, _calls("Write that curve as CSV.")] = None,
    file_flags: Given,
) -> None:
    """Bid a fleet as a virtual power plant, over weather and price scenarios."""
    from datetime import UTC, timedelta

    from flexoffer import InputError
    from flexoffer.markets.vpp.response import Sweep, price_response
    from flexoffer.markets.vpp.settings import VppSettings
    from flexoffer.markets.vpp.solving import Vpp
    from fmts.offline.fleet_file import read_fleet
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files
    from fmts.offline.progress import progress
    from fmts.offline.settings import from_flags, span
    from fmts.vpp.bid_results import bid_csv, bid_report, response_csv
    from fmts.vpp.files import Offers, price_flag, read_scenarios
    from fmts.vpp.output import show, write

    if response_out and not response_prices:
        raise InputError("--response-out needs --response-prices")
    inputs, given = Inputs(area, timezone, None, file_flags), read_scenarios(scenarios)
    settings = from_flags(
        VppSettings,
        {f"{side}_eur_per_mwh": f"{side}-price" for side in Direction}
        | {f"{name}_minutes": name for name in ("duration", "rebound")},
        **vars(vpp_flags),
        increase_eur_per_mwh=price_flag(inputs, increase_price, given.grid),
        decrease_eur_per_mwh=price_flag(inputs, decrease_price, given.grid),
        call_probability=call_probability,
        duration_minutes=span("--duration", duration) / timedelta(minutes=1),
        rebound_minutes=span("--rebound", rebound) / timedelta(minutes=1),
    )
    sweep = response_prices and from_flags(
        Sweep,
        {"eur_per_mwh": "response-prices"},
        direction=response_direction.value,
        eur_per_mwh=response_prices.split(","),
    )
    offers, zone = Offers(read_fleet(fleet, inputs)), inputs.local_zone or UTC
    inputs.flags.require_all_used()
    read = [fleet, scenarios, *inputs.paths]
    with whole_files([out, report, response_out], read) as drafts, progress() as track:
        model = Vpp(given, offers, track)
        bid = model.solve(settings, track=track).bid
        response = price_response(model, settings, sweep, track) if sweep else None
        held = [f'device "{id_}" keeps its default: {why}' for id_, why in model.unplanned.items()]
        notes = [*bid.warnings, *inputs.notes, *held, *offers.warnings.values()]
        bid = bid.model_copy(update={"response": response, "warnings": notes})
        write(drafts, out, bid_csv(bid, zone))
        write(drafts, report, page := bid_report(bid, zone, notes))
        if response:
            write(drafts, response_out, response_csv(response))
    show(page, bid.model_dump(mode="json"), as_json)
