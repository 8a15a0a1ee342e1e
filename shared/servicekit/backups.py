"""Backs up and restores a service's database.

A backup is a SQLite file, whatever it was taken from and whatever it is restored to.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import JSON, URL, Connection, Table, Text, cast, column, func, insert, select, table
from sqlalchemy.exc import DBAPIError

from flexoffer.errors import InputError
from servicekit.database import Database
from servicekit.migration_history import migrate
from servicekit.service import KIT_HISTORY, Blueprint
from servicekit.settings import ServiceSettings

_ROWS_AT_A_TIME = 200


def back_up(blueprint: Blueprint, settings: ServiceSettings, file: Path) -> int:
    """Copy one snapshot, while the service runs or not. Returns the number of rows."""
    if file.exists():
        raise InputError(f"{file} exists already; a backup never overwrites")
    with (
        _explained(f"cannot back up {blueprint.name} to {file}"),
        closing(Database(blueprint.name, settings)) as live,
        TemporaryDirectory(dir=file.parent, prefix=".fmts-") as scratch,
    ):
        draft = Path(scratch, "backup")
        draft.touch(mode=0o600)
        with live.read() as source, closing(_open(blueprint, draft)) as copy:
            _require_up_to_date(blueprint, source.connection(), live.location)
            migrate(copy, (KIT_HISTORY, blueprint.history))
            with copy.write() as target:
                rows = _copy(blueprint, source.connection(), target.connection())
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        draft.rename(file)
    return rows


def restore(blueprint: Blueprint, settings: ServiceSettings, file: Path) -> int:
    """Fill an empty database, wholly or not at all. Returns the number of rows."""
    histories = (KIT_HISTORY, blueprint.history)
    with (
        _explained(f"cannot restore {blueprint.name} from {file}"),
        TemporaryDirectory() as scratch,
    ):
        # An earlier release's backup is migrated, and the file itself must stay as it is.
        draft = shutil.copyfile(file, Path(scratch, "backup"))
        with closing(_open(blueprint, draft)) as copy:
            with copy.read() as source:
                if not blueprint.history.revision(source.connection()):
                    raise InputError(f"{file} is not a backup of {blueprint.name}")
            migrate(copy, histories)
            with closing(Database(blueprint.name, settings)) as live:
                migrate(live, histories)
                with copy.read() as source, live.write() as target:
                    _require_empty(blueprint, target.connection(), live.location)
                    rows = _copy(blueprint, source.connection(), target.connection())
                    if live.is_postgres:
                        _continue_sequences(blueprint, target.connection())
                    blueprint.after_restore(target)
    return rows


@contextmanager
def _explained(failure: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{failure}: {error.strerror}") from None
    except DBAPIError as error:
        raise InputError(f"{failure}: {error.orig}") from None


def _open(blueprint: Blueprint, file: Path) -> Database:
    url = URL.create("sqlite", database=str(file.resolve())).render_as_string()
    return Database(blueprint.name, ServiceSettings.model_construct(database_url=url))


def _tables(blueprint: Blueprint) -> list[Table]:
    """Each comes after those that it refers to."""
    return list(
        dict.fromkeys(KIT_HISTORY.metadata.sorted_tables + blueprint.metadata.sorted_tables)
    )


def _require_up_to_date(blueprint: Blueprint, connection: Connection, location: str) -> None:
    if blueprint.history.revision(connection) is None:
        raise InputError(f"{location} holds no data of {blueprint.name}")
    for history in (KIT_HISTORY, blueprint.history):
        if history.revision(connection) != history.revisions()[-1]:
            raise InputError(f"{location} is of another release; back it up with that one")


def _require_empty(blueprint: Blueprint, connection: Connection, location: str) -> None:
    for each in _tables(blueprint):
        if connection.scalar(select(1).select_from(each).limit(1)):
            raise InputError(f"{location} already has {each.name}; restore to an empty database")


def _copy(blueprint: Blueprint, source: Connection, target: Connection) -> int:
    copied = 0
    for each in _tables(blueprint):
        # JSON goes as text. Parsed, SQL's NULL and JSON's null would be the same.
        texts = {c.name for c in each.columns if isinstance(c.type, JSON)}
        read = select(*(cast(c, Text).label(c.name) if c.name in texts else c for c in each.c))
        columns = (column(c.name, None if c.name in texts else c.type) for c in each.columns)
        write = insert(table(each.name, *columns))
        found = source.execute(read, execution_options={"yield_per": _ROWS_AT_A_TIME})
        for rows in found.mappings().partitions():
            target.execute(write, [dict(row) for row in rows])
            copied += len(rows)
    return copied


def _continue_sequences(blueprint: Blueprint, connection: Connection) -> None:
    for each in _tables(blueprint):
        if (key := each.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(each.name, key.name)
            connection.execute(select(func.setval(sequence, func.max(key))))
