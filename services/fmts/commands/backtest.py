"""`fmts backtest` bids a virtual power plant on past forecasts, and costs each real day."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fmts.commands.file_options import FOR_LOADS, SEVERAL_FILES, Given, with_file_flags
from fmts.commands.option_groups import with_groups
from fmts.commands.options import Area, AsJson, Timezone
from fmts.vpp.options import (
    CsvPath,
    FleetPath,
    ReportPath,
    SliceMinutes,
    VppFlags,
    WeatherFlags,
    history,
)


@with_file_flags(SEVERAL_FILES, without=FOR_LOADS)
@with_groups(weather_flags=WeatherFlags, vpp_flags=VppFlags)
def backtest(
    fleet: FleetPath,
    *,
    first_day: Annotated[str, Option(help="Such as 2024-01-16. Training ends before it.")],
    days: Annotated[int, Option(help="How many days to test.")] = 7,
    prices: Annotated[Path, history("Day-ahead prices.")],
    real_time: Annotated[Path, history("Real-time or imbalance prices.")],
    weather_flags: WeatherFlags,
    out: CsvPath = None,
    report: ReportPath = None,
    slice_minutes: SliceMinutes = 60,
    area: Area = None,
    timezone: Timezone = None,
    as_json: AsJson = False,
    vpp_flags: VppFlags,
    file_flags: Given,
) -> None:
    """Compare the plant's bids with those from naive and perfect forecasts, on past days."""
    from flexoffer.markets.vpp.backtest import backtest as run
    from flexoffer.markets.vpp.settings import VppSettings
    from fmts.offline.fleet_file import read_fleet
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files
    from fmts.offline.progress import progress
    from fmts.offline.settings import from_flags
    from fmts.vpp.backtest_results import backtest_csv, backtest_report
    from fmts.vpp.files import Offers
    from fmts.vpp.histories import Histories, parse_day
    from fmts.vpp.output import show, write

    settings, first = (
        from_flags(VppSettings, **vars(vpp_flags)),
        parse_day("--first-day", first_day),
    )
    inputs = Inputs(area, timezone, None, file_flags)
    past = Histories(inputs, weather_flags, prices, real_time, slice_minutes)
    offers = Offers(read_fleet(fleet, inputs))
    inputs.flags.require_all_used()
    with whole_files([out, report], [fleet, *past.paths]) as drafts, progress() as track:
        result = run(past.sources, past.model(first, track), first, days, offers, settings, track)
        notes = [*inputs.notes, *offers.warnings.values()]
        write(drafts, out, backtest_csv(result))
        write(drafts, report, page := backtest_report(result, notes))
    show(page, result.model_dump(mode="json") | {"warnings": notes}, as_json)
