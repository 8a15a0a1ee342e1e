"""`fmts prices` shows what was understood of a price file."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fmts.commands.file_options import FOR_LOADS, Given, hints_for_only_file, with_file_flags
from fmts.commands.options import Area, AsJson, End, Start, Timezone


@with_file_flags("Reading the file", without=(*FOR_LOADS, "year"))
def prices(
    file: Annotated[Path, Argument(help="An export of day-ahead or balancing prices, or a table.")],
    area: Area = None,
    timezone: Timezone = None,
    start: Start = None,
    end: End = None,
    as_csv: Annotated[bool, Option("--csv", help="Print every interval as CSV.")] = False,
    as_json: AsJson = False,
    *,
    file_flags: Given,
) -> None:
    """Read a price file, and print what was understood."""
    from flexoffer import InputError
    from flexoffer.formats.hints import Hints
    from flexoffer.formats.problems import errors_prefixed
    from flexoffer.formats.slices import within
    from flexoffer.formats.summary import SeriesSummary
    from fmts.offline import price_view
    from fmts.offline.inputs import Inputs

    if as_csv and as_json:
        raise InputError("pass --csv or --json, not both")
    given = hints_for_only_file(file, file_flags)
    every = price_view.read(file, Hints.of(area=area, timezone=timezone, **given))
    inputs = Inputs(area, timezone)
    zone = inputs.local_zone = inputs.zone or every[0].zone
    first = inputs.instant("--start", start) if start else None
    last = inputs.instant("--end", end) if end else None
    with errors_prefixed(file):
        every = [within(series, first, last) for series in every]
    if as_csv:
        sys.stdout.writelines(price_view.csv_lines(every, zone))
        for note in dict.fromkeys(note for series in every for note in series.notes):
            typer.echo(f"note: {note}", err=True)
    elif as_json:
        summaries = [SeriesSummary.of(series).model_dump(mode="json") for series in every]
        typer.echo(json.dumps({"series": summaries}, indent=2))
    else:
        typer.echo("\n\n".join(price_view.text(SeriesSummary.of(s), zone) for s in every))
