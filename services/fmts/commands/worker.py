"""`fmts worker` runs a service's jobs."""

from importlib import import_module
from pathlib import Path
from typing import Annotated

from typer import Option

from fmts.commands.serve import Level, LogLevel, ServiceName, load_settings


def worker(
    service: ServiceName,
    ready_file: Annotated[
        Path | None, Option(help="For health checks: it exists while the worker has its broker.")
    ] = None,
    log_level: LogLevel = Level.WARNING,
) -> None:
    """Run a service's jobs until interrupted."""
    from servicekit.logs import log_to_stderr
    from servicekit.service import run_worker

    log_to_stderr(log_level)
    run_worker(import_module(f"{service}.app").BLUEPRINT, load_settings(service, None), ready_file)
