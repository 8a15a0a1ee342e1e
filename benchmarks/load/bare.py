"""The baselines: what is left of a service without validation, tokens or an ORM."""

import json
import os
import threading
import time
from collections.abc import Iterable
from typing import Any

import psycopg
from fastapi import FastAPI

app = FastAPI()
_own = threading.local()


def create_table(url: str) -> None:
    with psycopg.connect(url) as connection:
        connection.execute("CREATE TABLE rows (id text PRIMARY KEY, document text NOT NULL)")


def parse_and_copy_seconds(url: str, bodies: Iterable[bytes]) -> float:
    """Parse each bulk body, and COPY its offers in. Their text is cut out before timing starts."""
    seconds = 0.0
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("SET default_toast_compression = lz4")  # As FMAN does.
        for body in bodies:
            texts = body.decode().split("\n")[1:-1]
            began = time.perf_counter()
            offers = json.loads(body)["offers"]
            with connection.cursor().copy("COPY rows FROM STDIN") as copy:
                for offer, text in zip(offers, texts, strict=True):
                    copy.write_row((offer["id"], text))
            seconds += time.perf_counter() - began
    return seconds


def _connection() -> psycopg.Connection[Any]:
    if not hasattr(_own, "connection"):
        _own.connection = psycopg.connect(os.environ["BARE_DATABASE_URL"], autocommit=True)
    connection: psycopg.Connection[Any] = _own.connection
    return connection


@app.post("/rows", status_code=201)
def write_row(offer: dict[str, Any]) -> dict[str, str]:
    _connection().execute("INSERT INTO rows VALUES (%s, %s)", (offer["id"], json.dumps(offer)))
    return {"id": offer["id"]}


@app.get("/rows/{row_id}")
def read_row(row_id: str) -> dict[str, str]:
    found = _connection().execute("SELECT document FROM rows WHERE id = %s", (row_id,)).fetchone()
    assert found
    return {"document": found[0]}
