"""FMAN and FMAR with their workers, PostgreSQL and Redis, any of which can be killed."""

import multiprocessing
import os
import sys
import time
from contextlib import ExitStack, closing
from datetime import timedelta
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import psycopg
from psycopg.rows import dict_row

from benchmarks.servers import Postgres, Redis, free_port, is_listening, wait_until

LEASE = timedelta(seconds=15)
PROCESSES = ("fman api", "fmar api", "fman worker 1", "fman worker 2", "fmar worker")
SERVERS = ("postgres", "redis")

# Importing is most of a start, so each process forks from one that has.
_FORKS = multiprocessing.get_context("forkserver")
_IMPORTS = ["fmts.cli", "fman.app", "fmar.app", "servicekit.broker", "servicekit.server", __name__]


class Cluster:
    def __init__(self, folder: Path, clock_file: Path, cleanup: ExitStack) -> None:
        self._folder, self._running = folder, dict[str, BaseProcess]()
        self._postgres = cleanup.enter_context(closing(Postgres()))
        self._redis = cleanup.enter_context(closing(Redis(folder)))
        self.ports = {"fman": free_port(), "fmar": free_port()}
        self.databases = {service: self._postgres.new_url() for service in self.ports}
        self._environment = {
            f"{service.upper()}_{setting}": value
            for service, database in self.databases.items()
            for setting, value in {
                "DATABASE_URL": database,
                "BROKER_URL": self._redis.url,
                "CLOCK_SHIFT_FILE": str(clock_file),
                "LEASE_SECONDS": str(LEASE.total_seconds()),
            }.items()
        }
        self._environment["FMAN_SHARD_OFFERS"] = "20"  # So that kills hit shared plans too.
        _FORKS.set_forkserver_preload(_IMPORTS)
        cleanup.callback(self._end_processes)
        for name in PROCESSES:
            self._start(name)

    def admin_token(self, service: str) -> str:
        said = self._log(f"{service} api").read_text()
        return next(word for word in said.split() if word.startswith("fmts_"))

    def crash(self, name: str, down_seconds: float) -> None:
        """Kill it, and return once it is back."""
        if name in SERVERS:
            server = self._postgres if name == "postgres" else self._redis
            server.kill()
            time.sleep(down_seconds)
            server.start()
        else:
            self._running[name].kill()
            self._running[name].join()
            time.sleep(down_seconds)
            self._start(name)

    def require_all_alive(self) -> None:
        for name, process in self._running.items():
            if not process.is_alive():
                raise RuntimeError(
                    f"{name} ended by itself:\n{self._log(name).read_text()[-3000:]}"
                )

    def jobs(self, service: str, condition: str = "true") -> list[dict[str, Any]]:
        with psycopg.connect(self.databases[service], row_factory=dict_row) as connection:
            return connection.execute(f"SELECT * FROM jobs WHERE {condition}").fetchall()

    def _start(self, name: str) -> None:
        service, role, *_ = name.split()
        port, ready = self.ports[service], self._folder / f"{name}.ready"
        ready.unlink(missing_ok=True)
        serve = ["serve", service, "--port", str(port)]
        arguments = serve if role == "api" else ["worker", service, "--ready-file", str(ready)]
        process = _FORKS.Process(target=_fmts, args=(arguments, self._environment, self._log(name)))
        process.start()
        self._running[name] = process

        def is_up() -> bool:
            self.require_all_alive()
            return is_listening(port) if role == "api" else ready.exists()

        wait_until(is_up)

    def _log(self, name: str) -> Path:
        return self._folder / f"{name}.log"

    def _end_processes(self) -> None:
        for process in self._running.values():
            process.kill()
            process.join()


def _fmts(arguments: list[str], environment: dict[str, str], log: Path) -> None:
    from fmts.cli import main

    with log.open("a") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    os.environ.update(environment)
    sys.argv[1:] = arguments
    main()
