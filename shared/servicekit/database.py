"""Opens a service's database, and gives it read and write transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError
from sqlalchemy.orm import Session

from servicekit import postgres
from servicekit.errors import StartupError
from servicekit.settings import ServiceSettings

_BUSY_TIMEOUT_SECONDS = 30


class Database:
    """A service's SQLite or PostgreSQL database.

    Open a transaction inside a route or task, and keep slow work outside of it.

    A FastAPI dependency must not hold one: it would keep the write lock while it waits for a
    thread, and every thread may be waiting for that lock.
    """

    def __init__(self, name: str, settings: ServiceSettings) -> None:
        try:
            self.url = _parse(settings.database_url or _file_url(name, settings))
            self.is_postgres = self.url.drivername in postgres.SCHEMES
            if self.is_postgres:
                self.engine = postgres.reading_engine(self.url)
                self.writer = postgres.writing_engine(self.url)
                self._autocommit = postgres.autocommit_engine(self.url)
            else:
                self.engine = self._autocommit = _sqlite_engine(self.url)
                self.writer = self.engine.execution_options(writes=True)
        except (ArgumentError, ImportError) as error:
            raise StartupError(f"{name} cannot use its database URL: {error}") from None

    @property
    def location(self) -> str:
        """The URL for messages: with no password, and no query, which may hold one."""
        return self.url.set(query={}).render_as_string(hide_password=True)

    @contextmanager
    def read(self) -> Iterator[Session]:
        """One snapshot. It never waits for a writer, and commits nothing."""
        with Session(self.engine) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """A write transaction. It waits for other writers, and commits unless the block raises."""
        with Session(self.writer, expire_on_commit=False) as session, session.begin():
            # Take the lock now, so that a clock read inside the block is not older than the lock.
            session.connection()
            yield session

    def quick_read(self) -> Connection:
        """The cheapest connection, for a `with` block of reads that need no common snapshot."""
        return self._autocommit.connect()

    @contextmanager
    def write_concurrently(self) -> Iterator[Session]:
        """Writes without holding up other writers, where the database can.

        Only for rows that no cursor follows, and that no other kind of transaction decides by.
        """
        with (
            Session(self.writer.execution_options(skip_write_lock=True)) as session,
            session.begin(),
        ):
            yield session

    def close(self) -> None:
        self._autocommit.dispose()
        self.engine.dispose()
        self.writer.dispose()


def _parse(url: str | URL) -> URL:
    try:
        return make_url(url)
    except (ArgumentError, ValueError):
        # The parser's own message may quote the password.
        raise ArgumentError("write it as postgresql://user:password@host:port/database") from None


def _file_url(name: str, settings: ServiceSettings) -> URL:
    try:
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise StartupError(
            f"cannot use {settings.data_dir} as the data directory: {error.strerror}"
        ) from None
    return URL.create("sqlite", database=str(settings.data_dir.resolve() / f"{name}.sqlite3"))


def _sqlite_engine(url: URL) -> Engine:
    if url.get_backend_name() != "sqlite":
        raise ArgumentError("it must start with postgresql:// or sqlite://")
    if url.database in (None, "", ":memory:"):
        raise ArgumentError("threads cannot share a SQLite database in memory; name a file")
    # With a bounded pool, waiting writers would take every connection from the readers.
    engine = create_engine(
        url, connect_args={"timeout": _BUSY_TIMEOUT_SECONDS}, max_overflow=-1, hide_parameters=True
    )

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
