"""For developers: write a service's OpenAPI spec, or its next migration."""

from contextlib import closing
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

from servicekit.app import openapi_json
from servicekit.database import Database
from servicekit.migration_history import migrate
from servicekit.service import KIT_HISTORY, Blueprint
from servicekit.settings import ServiceSettings

cli = typer.Typer(help=__doc__, add_completion=False, pretty_exceptions_enable=False)


@cli.command()
def openapi(service: str) -> None:
    """Print the spec."""
    typer.echo(openapi_json(_blueprint(service)), nl=False)


@cli.command()
def revise(package: str, message: str) -> None:
    """Draft a migration from what has changed in the tables of a service, or of servicekit."""
    history = KIT_HISTORY if package == KIT_HISTORY.package else _blueprint(package).history
    with TemporaryDirectory() as scratch:
        settings = ServiceSettings(data_dir=Path(scratch), database_url=None)
        with closing(Database(package, settings)) as database:
            migrate(database, [history])
            with database.engine.connect() as connection:
                history.revise(connection, message)


def _blueprint(service: str) -> Blueprint:
    blueprint: Blueprint = import_module(f"{service}.app").BLUEPRINT
    return blueprint


if __name__ == "__main__":
    cli()
