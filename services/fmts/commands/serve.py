"""`fmts serve` runs the services."""

import gc
import signal
from contextlib import ExitStack, suppress
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from time import sleep
from typing import Annotated, Any

import typer
from typer import Argument, Option


class ServiceName(StrEnum):
    FOA = "foa"
    FMAN = "fman"
    FMAR = "fmar"


class Level(StrEnum):
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


FIRST_PORT = 8001
LogLevel = Annotated[
    Level, Option(envvar="FMTS_LOG_LEVEL", help="With info, a line for each request and job.")
]
DataDir = Annotated[Path | None, Option(help="Where the databases are.", show_default="fmts-data")]


def serve(
    service: Annotated[ServiceName | None, Argument(help="By default, all of them.")] = None,
    port: Annotated[
        int | None,
        Option(min=0, max=65535, help="With all services, the first of a run. 0 takes free ones."),
    ] = None,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    tls_cert: Annotated[
        Path | None, Option(envvar="FMTS_TLS_CERT", help="Serve HTTPS with this PEM certificate.")
    ] = None,
    tls_key: Annotated[
        Path | None, Option(envvar="FMTS_TLS_KEY", help="Its key, unless that file holds it.")
    ] = None,
    data_dir: DataDir = None,
    log_level: LogLevel = Level.WARNING,
) -> None:
    """Run the services until interrupted."""
    from servicekit import logs, server

    if tls_key and not tls_cert:
        raise typer.BadParameter("it needs --tls-cert too", param_hint="--tls-key")
    if tls := server.Tls(tls_cert, tls_key) if tls_cert else None:
        tls.check()
    logs.log_to_stderr(log_level)
    names = [service] if service else list(ServiceName)
    first = FIRST_PORT + list(ServiceName).index(names[0]) if port is None else port
    # Not an Event: the handler would wait for ever if it interrupted the holder of its lock.
    received: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, _: received.append(number))
    with suppress(KeyboardInterrupt), ExitStack() as running:
        for number, name in enumerate(names):
            app = import_module(f"{name}.app").create_app(load_settings(name, data_dir))
            if token := app.state.service.first_admin_token:
                typer.echo(f"{name} admin token, shown only now: {token}")
            url = running.enter_context(server.serve(app, first and first + number, host, tls))
            typer.echo(f"{name} listens on {url}")
            if token:
                typer.echo(f"{name} console, logged in as admin: {url}/#token={token}")
        gc.freeze()  # Else each large body makes the collector walk through all imported code.
        while not received:
            sleep(0.2)


def load_existing_settings(name: ServiceName, data_dir: Path | None) -> Any:
    """For a command that has no use for a new database."""
    from flexoffer.errors import InputError

    settings = load_settings(name, data_dir)
    if not (settings.database_url or settings.data_dir.is_dir()):
        raise InputError(f"{settings.data_dir} does not exist; pass the service's --data-dir")
    return settings


def load_settings(name: ServiceName, data_dir: Path | None) -> Any:
    from pydantic import ValidationError

    from flexoffer.errors import InputError

    given = {"data_dir": data_dir} if data_dir else {}
    try:
        return import_module(f"{name}.settings").Settings(**given)
    except ValidationError as error:
        first = error.errors()[0]
        variable = "_".join([name, *map(str, first["loc"])]).upper()
        raise InputError(f"{variable}: {first['msg']}") from None
