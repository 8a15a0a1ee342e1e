"""`fmts convert` translates FlexOffers between JSON dialects."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fmts.commands.output import emit


class DialectName(StrEnum):
    FMTS = "fmts"
    GOFLEX = "goflex"
    FLEXCOMMUNITY = "flexcommunity"
    FLEXCOMMUNITY_NEGATIVE = "flexcommunity-negative"
    TOTALFLEX = "totalflex"


def convert(
    file: Annotated[Path, Argument(help="FlexOffers as JSON, in any of the dialects.")],
    to: Annotated[DialectName, Option(help="The dialect to write.")] = DialectName.FMTS,
    source: Annotated[
        DialectName | None, Option("--from", help="By default, the file's keys tell.")
    ] = None,
    schedules: Annotated[
        bool, Option("--schedules", help="Convert the assigned schedules, not the offers.")
    ] = False,
    out: Annotated[Path | None, Option(help="By default, standard output.")] = None,
) -> None:
    """Convert FlexOffers from and to the JSON of other systems, and say what was lost."""
    from flexoffer.formats.dialects import documents
    from flexoffer.formats.dialects.vocabulary import Dialect
    from flexoffer.formats.json_file import read_json
    from flexoffer.formats.problems import errors_prefixed

    document = read_json(file)
    dialect: Dialect | None = source.value if source else None
    with errors_prefixed(file):
        if schedules:
            assigned, notes = documents.read_schedules(document, dialect)
            converted, lost = documents.write_schedules(assigned, to.value)
        else:
            offers, notes = documents.read_offers(document, dialect)
            converted, lost = documents.write_offers(offers, to.value)
    emit(json.dumps(converted, indent=2) + "\n", out, read=file)
    for note in (*notes, *lost):
        typer.echo(note, err=True)
