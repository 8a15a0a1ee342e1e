"""`fmts init` writes sample files to start from."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option


class FleetFormat(StrEnum):
    JSON = "json"
    YAML = "yaml"
    CSV = "csv"
    XLSX = "xlsx"


def init(
    folder: Annotated[Path, Argument(help="It is made if need be.")] = Path(),
    fleet_format: Annotated[
        FleetFormat, Option("--format", help="The form of the fleet file.")
    ] = FleetFormat.JSON,
) -> None:
    """Write a sample fleet, prices, weather and base load to start from. Overwrites nothing."""
    from fmts.samples import write_samples

    fleet, prices, weather, load, balancing, schema = write_samples(folder, fleet_format.value)
    files = ("--prices", prices, "--weather", weather, "--base-load", load)
    command = shlex.join(
        map(str, ("fmts", "plan", fleet, *files, "--out", folder / "schedule.csv"))
    )
    names = ", ".join(path.name for path in (fleet, prices, weather, load, balancing))
    typer.echo(
        f"Wrote {names} and {schema.name}. The data is generated. Plan it with:\n\n{command}"
    )
