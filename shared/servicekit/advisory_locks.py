"""Advisory locks, so that only one of a service's processes works on a subject at a time."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import func, select
from sqlalchemy.exc import DBAPIError

from servicekit.database import Database


@contextmanager
def advisory_lock(database: Database, subject: str, *, wait: bool) -> Iterator[bool]:
    """Lock the subject, and yield whether that succeeded. A process that dies releases its lock."""
    if not database.is_postgres:
        yield True  # One thread does the periodic work and the jobs, and one each lane.
        return
    key = func.hashtextextended(func.concat(func.current_schema(), " ", subject), 0)
    take = func.pg_advisory_lock if wait else func.pg_try_advisory_lock
    with database.engine.connect() as connection:
        taken = connection.scalar(select(take(key))) is not False
        connection.commit()  # The lock is the session's. An open snapshot would hold up VACUUM.
        try:
            yield taken
        finally:
            if taken:
                with suppress(DBAPIError):  # A lost connection has released it.
                    connection.execute(select(func.pg_advisory_unlock(key)))
