"""`fmts backup` and `fmts restore` copy a service's database to a file and back."""

from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument

from fmts.commands.serve import DataDir, ServiceName, load_existing_settings, load_settings


def backup(
    service: ServiceName,
    file: Annotated[Path, Argument(help="It must not exist yet.")],
    data_dir: DataDir = None,
) -> None:
    """Write a service's database to a file. The service may be running."""
    from servicekit import backups

    blueprint = import_module(f"{service}.app").BLUEPRINT
    rows = backups.back_up(blueprint, load_existing_settings(service, data_dir), file)
    typer.echo(f"{service}: wrote {rows:,} rows to {file}")


def restore(
    service: ServiceName,
    file: Annotated[Path, Argument(help="From `fmts backup`, on either kind of database.")],
    data_dir: DataDir = None,
) -> None:
    """Fill a service's empty database from a backup."""
    from servicekit import backups

    blueprint = import_module(f"{service}.app").BLUEPRINT
    rows = backups.restore(blueprint, load_settings(service, data_dir), file)
    typer.echo(f"{service}: restored {rows:,} rows from {file}")
