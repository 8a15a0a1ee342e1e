"""`fmts migrate` brings the services' databases up to date."""

from importlib import import_module
from typing import Annotated

import typer
from typer import Argument

from fmts.commands.serve import DataDir, ServiceName, load_settings


def migrate(
    service: Annotated[ServiceName | None, Argument(help="By default, all of them.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Bring the services' databases up to date."""
    from servicekit.service import migrate_database

    for name in [service] if service else ServiceName:
        blueprint = import_module(f"{name}.app").BLUEPRINT
        location = migrate_database(blueprint, load_settings(name, data_dir))
        typer.echo(f"{name} is up to date in {location}")
