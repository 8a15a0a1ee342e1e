"""`fmts fetch` downloads prices, CO2 intensity or weather."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fmts.commands.options import End, Start
from fmts.commands.output import emit


class Kind(StrEnum):
    PRICES = "prices"
    CO2 = "co2"
    WEATHER = "weather"


def fetch(
    kind: Annotated[Kind, Argument(help="By default from today on, as far as there is data.")],
    source: Annotated[
        str | None,
        Option(help="energy-charts, energinet, entsoe or open-meteo: the first that has the kind."),
    ] = None,
    area: Annotated[str | None, Option(help="For prices and CO2: a zone, such as DK1.")] = None,
    latitude: Annotated[float | None, Option(help="For weather, in degrees north.")] = None,
    longitude: Annotated[float | None, Option(help="For weather, in degrees east.")] = None,
    start: Start = None,
    end: End = None,
    timezone: Annotated[
        str, Option(help="For --start and --end with no offset, and for the output.")
    ] = "Europe/Brussels",
    out: Annotated[Path | None, Option(help="By default, standard output.")] = None,
) -> None:
    """Fetch prices, CO2 intensity or the weather as a CSV file that `fmts plan` reads."""
    from fmts.offline import download
    from fmts.offline.inputs import Inputs

    inputs = Inputs(area, timezone)
    first = inputs.instant("--start", start) if start else None
    last = inputs.instant("--end", end) if end else None
    place = {"area": area, "latitude_deg": latitude, "longitude_deg": longitude}
    settings, query = download.prepare(kind.value, source, place, first, last)
    every = download.fetch_all(settings, query, _tell)
    emit(download.as_csv(query, every, inputs.zone), out)
    for line in download.coverage(query, every):
        _tell(line)


def _tell(line: str) -> None:
    typer.echo(line, err=True)
