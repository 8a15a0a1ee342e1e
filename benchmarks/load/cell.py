"""One FMAN cell on PostgreSQL and Celery, in processes of its own, and offers to fill it with."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import psycopg

from benchmarks.fleets import COLD_DAY, day_from_noon, generate, offers_of
from benchmarks.servers import Postgres, Redis, free_port, is_listening, wait_until
from flexoffer.messages import MAX_BATCH

CELL = "/v1/cells/north"
_MARK = "<number>"


class Homes:
    """Generated heat pumps on a real winter day, moved to start the day after tomorrow.

    Each home is a prosumer with one offer. Their parameters repeat after `unlike` homes.
    """

    def __init__(self, unlike: int) -> None:
        day = day_from_noon(COLD_DAY)
        self.prices = day.price_eur_per_mwh.tolist()
        self.start = day.grid.start + timedelta((datetime.now(UTC) - day.grid.start).days + 2)
        ids = {"id": f"offer-{_MARK}", "prosumer_id": f"home-{_MARK}", "device_id": "pump"}
        self._templates = [
            offer.model_copy(update=ids)
            .model_dump_json(exclude_none=True)
            .replace(f"{day.grid.start:%F}T", f"{self.start:%F}T")
            .encode()
            for offer in offers_of(generate(unlike, day, 1, ["heat_pump"]), day)
        ]

    def offer(self, number: int) -> bytes:
        template = self._templates[number % len(self._templates)]
        return template.replace(_MARK.encode(), b"%d" % number)

    def bulk_bodies(self, count: int) -> Iterator[bytes]:
        for first in range(0, count, MAX_BATCH):
            offers = map(self.offer, range(first, min(first + MAX_BATCH, count)))
            yield b'{"offers":[\n%s\n]}' % b",\n".join(offers)


@dataclass(frozen=True)
class Cell:
    http: httpx.Client
    token: str
    port: int
    database_url: str
    processes: list[subprocess.Popen[bytes]]

    def peak_memory_gib(self) -> float:
        """Of the largest of the server and its workers."""
        reports = (Path(f"/proc/{each.pid}/status").read_text() for each in self.processes)
        return max(int(text.split("VmHWM:")[1].split()[0]) for text in reports) / 2**20


@contextmanager
def process(arguments: list[str], **environment: str) -> Iterator[subprocess.Popen[bytes]]:
    command, env = [sys.executable, "-m", *arguments], os.environ | environment
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE) as started:
        try:
            yield started
        finally:
            started.kill()


@contextmanager
def running_cell(
    postgres: Postgres, redis: Redis, homes: Homes, prosumers: int, workers: int, **settings: str
) -> Iterator[Cell]:
    url, port = postgres.new_url(), free_port()
    environment = {
        "FMAN_DATABASE_URL": url,
        "FMAN_BROKER_URL": redis.url,
        # One token stands in for thousands of agents here.
        "FMAN_REQUESTS_PER_MINUTE": "10000000",
        **settings,
    }
    commands = [["serve", "fman", "--port", str(port)], *[["worker", "fman"]] * workers]
    with ExitStack() as stack:
        started = [stack.enter_context(process(["fmts", *c], **environment)) for c in commands]
        assert started[0].stdout
        token = started[0].stdout.readline().split()[-1].decode()
        wait_until(lambda: is_listening(port))
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        http = stack.enter_context(
            httpx.Client(
                base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=120, trust_env=False
            )
        )
        http.put(CELL, json=cell_settings()).raise_for_status()
        prices = {"start": homes.start.isoformat(), "slice_minutes": 15}
        http.put(f"{CELL}/prices", json=prices | {"eur_per_mwh": homes.prices}).raise_for_status()
        register(url, prosumers)
        yield Cell(http, token, port, url, started)


def cell_settings() -> dict[str, object]:
    """With the period whose own plan is furthest off, so that it does not run in between."""
    minute = datetime.now(UTC).timestamp() // 60
    period = max(range(720, 1441, 15), key=lambda length: -minute % length)
    return {"timezone": "Europe/Copenhagen", "period_minutes": period}


def register(url: str, prosumers: int) -> None:
    """Straight into the table: people sign up once, not before each plan."""
    with psycopg.connect(url) as connection:
        connection.execute(
            "INSERT INTO prosumers (cell_id, prosumer_id, pseudonym) "
            "SELECT 'north', 'home-' || n, md5(n::text) FROM generate_series(0, %s::int) n",
            (prosumers,),
        )
        connection.execute("ANALYZE prosumers")
