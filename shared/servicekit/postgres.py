"""Sets up PostgreSQL to give the guarantees that the services have on SQLite."""

import time
from contextlib import suppress

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event
from sqlalchemy.engine.interfaces import DBAPIConnection
from sqlalchemy.exc import ArgumentError, DBAPIError, InvalidatePoolError
from sqlalchemy.pool import ConnectionPoolEntry

SCHEMES = ("postgres", "postgresql", "postgresql+psycopg")

# Advisory locks span a database, so the schema's number keeps its services apart.
_SCHEMA = "to_regnamespace(quote_ident(current_schema()))::oid::int"
_WAIT_TO_WRITE = f"SELECT pg_advisory_xact_lock({_SCHEMA}, 1)"
_TRY_TO_LEAD = f"SELECT pg_try_advisory_lock({_SCHEMA}, 2)"

_IDLE_SECONDS = 0.1

# Each side gives up on a peer that has vanished. The client is first, so that a leader who is cut
# off finds out before the server hands its lock to another.
_CLIENT_DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "5",
    "tcp_user_timeout": "15000",
}
_SERVER_SETTINGS = (
    "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_user_timeout = 30000;"
    "SET lock_timeout = '30s';"
    # The default compression takes longer than all the rest of storing an offer.
    "SELECT set_config(name, 'lz4', false) FROM pg_settings"
    " WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)"
)


def reading_engine(url: URL) -> Engine:
    return _engine(url, isolation_level="REPEATABLE READ", pool_size=3, max_overflow=5)


def autocommit_engine(url: URL) -> Engine:
    """An autocommit engine, which spares the round trips that begin and end a snapshot."""
    return _engine(url, isolation_level="AUTOCOMMIT", pool_size=8, max_overflow=0)


def writing_engine(url: URL) -> Engine:
    """Writers take turns, so rows commit in the order of their numbers and no cursor skips one.

    They have a pool of their own, so that those who wait take no connection from the readers.
    """
    # A stricter level would take its snapshot before the lock, and miss the last writer's rows.
    engine = _engine(url, isolation_level="READ COMMITTED", pool_size=2, max_overflow=2)

    @event.listens_for(engine, "begin")
    def wait_to_write(connection: Connection) -> None:
        if not connection.get_execution_options().get("skip_write_lock"):
            connection.exec_driver_sql(_WAIT_TO_WRITE)

    return engine


class Leadership:
    """Elects one leader, until it stops or loses its connection. For use by one thread."""

    def __init__(self, url: URL) -> None:
        self._engine = _engine(url, isolation_level="AUTOCOMMIT", poolclass=NullPool)
        self._connection: Connection | None = None
        self._leading = False

    def claim(self) -> bool:
        """Whether this process leads now. Ask before each piece of work."""
        try:
            self._connection = self._connection or self._engine.connect()
            # The lock lasts as long as the connection, so a leader need only see that it lives.
            query = "SELECT true" if self._leading else _TRY_TO_LEAD
            self._leading = bool(self._connection.exec_driver_sql(query).scalar())
        except DBAPIError:
            self.resign()
            raise
        return self._leading

    def resign(self) -> None:
        connection, self._connection, self._leading = self._connection, None, False
        if connection:
            with suppress(DBAPIError):
                connection.close()


def _engine(url: URL, **options: object) -> Engine:
    if "@" in f"{url.host}{url.database}":
        # The rest of the password would be taken for a name, and appear in errors.
        raise ArgumentError("write an @ in the password as %40")
    url = url.set(drivername="postgresql+psycopg", query={**_CLIENT_DEFAULTS, **url.query})
    engine = create_engine(url, hide_parameters=True, **options)

    @event.listens_for(engine, "checkout")
    def ping_if_idle(connection: DBAPIConnection, record: ConnectionPoolEntry, _: object) -> None:
        """The server may have restarted meanwhile. A busy connection is spared the round trip."""
        now = time.monotonic()
        last_used, record.info["used_at"] = record.info.get("used_at", now), now
        if now - last_used > _IDLE_SECONDS:
            try:
                engine.dialect.do_ping(connection)
            except engine.dialect.loaded_dbapi.Error as error:
                raise InvalidatePoolError from error

    @event.listens_for(engine, "connect")
    def configure(connection: DBAPIConnection, _record: object) -> None:
        connection.cursor().execute(_SERVER_SETTINGS)
        connection.commit()

    return engine
