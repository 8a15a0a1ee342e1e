"""`fmts learn` learns devices from a plug's power readings or from charging sessions."""

import json
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fmts.commands.file_options import Given, hints_for_only_file, with_file_flags
from fmts.commands.options import AsJson, Timezone
from fmts.commands.output import emit

_NOT_FOR_PLUGS = ("exchange_rate", "year", "profile", "annual_kwh", "flow")


class Kind(StrEnum):
    APPLIANCE = "appliance"
    FRIDGE = "fridge"
    FREEZER = "freezer"


@with_file_flags("Reading the file", without=_NOT_FOR_PLUGS)
def learn(
    file: Annotated[Path, Argument(help="A plug's power readings, or EV charging sessions.")],
    kind: Annotated[
        Kind | None, Option("--type", help="What is on the plug. By default, by its readings.")
    ] = None,
    start: Annotated[
        str | None, Option(help="Devices get their first usual session from then on, or from now.")
    ] = None,
    timezone: Timezone = None,
    out: Annotated[Path | None, Option(help="Write the devices as a JSON fleet file.")] = None,
    as_json: AsJson = False,
    *,
    file_flags: Given,
) -> None:
    """Learn an appliance's profile and usual starts, a fridge's load, or an EV's habits."""
    from flexoffer.formats.hints import Hints
    from flexoffer.learning.habits import learn_from
    from fmts.offline.inputs import Inputs

    given = hints_for_only_file(file, file_flags)
    hints = Hints.of(timezone=timezone, **given)
    after = (
        Inputs(None, timezone or "UTC").instant("--start", start) if start else datetime.now(UTC)
    )
    found, notes = learn_from(file, hints, kind and kind.value, after)
    fleet = {"devices": [each.device for each in found]}
    if out:
        emit(json.dumps(fleet, indent=2) + "\n", out, file)
    if as_json:
        learnt = {each.device["id"]: each.figures for each in found}
        typer.echo(json.dumps(fleet | {"learnt": learnt, "warnings": notes}, indent=2))
        return
    for each in found:
        typer.echo(f"{each.device['id']}: {each.summary}\n  {json.dumps(each.device)}")
    for note in notes:
        typer.echo(f"warning: {note}", err=True)
