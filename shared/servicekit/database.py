"""A service's database and its transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError
from sqlalchemy.orm import Session

from servicekit.errors import StartupError
from servicekit.settings import ServiceSettings

_BUSY_TIMEOUT_SECONDS = 30


class Database:
    """Open a transaction inside a route or task, and keep slow work outside of it.

    A FastAPI dependency must not hold one: it would keep the write lock while it waits for a
    thread, and every thread may be waiting for that lock.
    """

    def __init__(self, name: str, settings: ServiceSettings) -> None:
        try:
            url = make_url(settings.database_url or _file_url(name, settings))
            sqlite = url.get_backend_name() == "sqlite"
            self.engine = _sqlite_engine(url) if sqlite else create_engine(url, pool_pre_ping=True)
        except (ArgumentError, ImportError) as error:
            raise StartupError(f"{name} cannot use its database URL: {error}") from None
        self._writer = self.engine.execution_options(writes=True)

    @contextmanager
    def read(self) -> Iterator[Session]:
        """One snapshot. It never waits for a writer, and commits nothing."""
        with Session(self.engine) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """Waits its turn, then commits at the end of the block or rolls back on an error."""
        with Session(self._writer, expire_on_commit=False) as session, session.begin():
            # Take the lock now, so that a clock read inside the block is not older than the lock.
            session.connection()
            yield session

    def close(self) -> None:
        self.engine.dispose()


def _file_url(name: str, settings: ServiceSettings) -> URL:
    try:
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise StartupError(
            f"cannot use {settings.data_dir} as the data directory: {error.strerror}"
        ) from None
    return URL.create("sqlite", database=str(settings.data_dir.resolve() / f"{name}.sqlite3"))


def _sqlite_engine(url: URL) -> Engine:
    if url.database in (None, "", ":memory:"):
        raise ArgumentError("threads cannot share a SQLite database in memory; name a file")
    # With a bounded pool, waiting writers would take every connection from the readers.
    engine = create_engine(url, connect_args={"timeout": _BUSY_TIMEOUT_SECONDS}, max_overflow=-1)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: object) -> None:
        connection.isolation_level = None
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A transaction that reads first and then asks for the write lock fails without waiting.
        writes = connection.get_execution_options().get("writes")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")

    return engine
