"""`fmts worker`."""

from importlib import import_module

from fmts.commands.serve import ServiceName, load_settings, log_warnings


def worker(service: ServiceName) -> None:
    """Run a service's jobs, one at a time, until interrupted."""
    from servicekit.service import run_worker

    log_warnings()
    run_worker(import_module(f"{service}.app").BLUEPRINT, load_settings(service, None))
