"""`fmts forecast` makes weather and price scenarios for the next day."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fmts.commands.file_options import FOR_LOADS, SEVERAL_FILES, Given, with_file_flags
from fmts.commands.option_groups import with_groups
from fmts.commands.options import Area, AsJson, Timezone
from fmts.vpp.options import CsvPath, ReportPath, SliceMinutes, WeatherFlags, history


@with_file_flags(SEVERAL_FILES, without=FOR_LOADS)
@with_groups(weather_flags=WeatherFlags)
def forecast(
    *,
    day: Annotated[str, Option(help="The day to forecast, such as 2024-01-16.")],
    prices: Annotated[Path | None, history("Day-ahead prices.")] = None,
    real_time: Annotated[Path | None, history("Real-time or imbalance prices.")] = None,
    weather_flags: WeatherFlags,
    test_from: Annotated[str | None, history("Train up to this day, and test from it.")] = None,
    scenarios: Annotated[Path | None, Option(help="Write the JSON that fmts vpp reads.")] = None,
    out: CsvPath = None,
    report: ReportPath = None,
    save_weights: Annotated[Path | None, Option(help="Write the weather model as npz.")] = None,
    slice_minutes: SliceMinutes = 15,
    area: Area = None,
    timezone: Timezone = None,
    as_json: AsJson = False,
    file_flags: Given,
) -> None:
    """Make a day's weather and price scenarios from their histories."""
    from flexoffer import InputError
    from flexoffer.scenarios.weights import to_bytes
    from fmts.offline.inputs import Inputs
    from fmts.offline.outputs import whole_files
    from fmts.offline.progress import progress
    from fmts.vpp.histories import Histories, parse_day
    from fmts.vpp.output import show, write
    from fmts.vpp.scenario_results import scenarios_csv, scenarios_report

    if save_weights and not weather_flags.weather:
        raise InputError("--save-weights needs --weather to train on")
    inputs, wanted = Inputs(area, timezone, None, file_flags), parse_day("--day", day)
    first = parse_day("--test-from", test_from) if test_from else wanted
    past = Histories(inputs, weather_flags, prices, real_time, slice_minutes)
    inputs.flags.require_all_used()
    sources, written = past.sources, [scenarios, out, report, save_weights]
    with whole_files(written, past.paths) as drafts, progress() as track:
        model = past.model(min(first, wanted), track)
        made, kind = sources.scenarios(wanted, model), model.kind if model else None
        scores = sources.scores(first, wanted, model, track) if test_from else []
        page = scenarios_report(made, kind or "", scores, sources.zone, inputs.notes)
        write(drafts, scenarios, made.model_dump_json(exclude_none=True))
        write(drafts, out, scenarios_csv(made, sources.zone))
        write(drafts, report, page)
        if save_weights and model:
            drafts[save_weights].write_bytes(to_bytes(model))
    document = {
        "scenarios": made.model_dump(mode="json"),
        "model": kind,
        "scores": [score.model_dump() for score in scores],
        "warnings": inputs.notes,
    }
    show(page, document, as_json)
