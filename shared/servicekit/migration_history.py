"""Runs Alembic migrations. Each service has a history, and so have the tables that all share."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from threading import Lock
from typing import Any, Literal

from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Enum, MetaData, inspect
from sqlalchemy.exc import DBAPIError

from servicekit.columns import UtcDateTime
from servicekit.database import Database
from servicekit.encryption import EncryptedText
from servicekit.errors import StartupError

# Alembic keeps the running migration in module globals.
_ONE_AT_A_TIME = Lock()
_VERSION_TABLE = "_version"


@dataclass(frozen=True)
class MigrationHistory:
    """The migrations of one package, and the tables that they lead to."""

    package: str
    metadata: MetaData

    @property
    def directory(self) -> Path:
        """Inside the package in a wheel; `migrations/<package>` in a checkout."""
        package = Path(str(files(self.package)))
        shipped = package / "migrations"
        return shipped if shipped.is_dir() else package.parents[1] / "migrations" / self.package

    def revisions(self) -> list[str]:
        """Oldest first."""
        scripts = ScriptDirectory.from_config(self._config(None)).walk_revisions()
        return [script.revision for script in scripts][::-1]

    def revision(self, connection: Connection) -> str | None:
        return self._context(connection).get_current_revision()

    def upgrade(self, connection: Connection, to: str = "head") -> None:
        current = self.revision(connection)
        if current and current not in self.revisions():
            raise StartupError(
                f"the database was written by a newer release ({self.package} revision {current}); "
                "upgrade this installation, or use another database"
            )
        command.upgrade(self._config(connection), to)

    def differences(self, connection: Connection) -> list[Any]:
        """What the tables in the code have that the migrated database lacks, and the reverse."""
        return list(compare_metadata(self._context(connection), self.metadata))

    def revise(self, connection: Connection, message: str) -> None:
        """Write the next migration, from the differences."""
        number = f"{len(self.revisions()) + 1:04}"
        command.revision(self._config(connection), message, autogenerate=True, rev_id=number)

    def _options(self) -> dict[str, Any]:
        return {
            "version_table": self.package + _VERSION_TABLE,
            "target_metadata": self.metadata,
            "include_name": lambda name, kind, _: kind != "table" or name in self.metadata.tables,
            "render_as_batch": True,
            "render_item": _render_type,
        }

    def _context(self, connection: Connection) -> MigrationContext:
        return MigrationContext.configure(connection, opts=self._options())

    def _config(self, connection: Connection | None) -> Config:
        config = Config(attributes={"connection": connection, **self._options()})
        for option, value in (
            ("script_location", Path(__file__).with_name("alembic_env")),
            ("version_locations", self.directory),
            ("path_separator", "newline"),
        ):
            config.set_main_option(option, str(value).replace("%", "%%"))
        return config


def migrate(database: Database, histories: Sequence[MigrationHistory]) -> None:
    """Bring the database up to date, wholly or not at all."""
    try:
        with _ONE_AT_A_TIME, _schema_change(database) as connection:
            _refuse_another_services(connection, histories)
            for history in histories:
                history.upgrade(connection)
    except DBAPIError as error:
        raise StartupError(f"cannot use the database {database.location}: {error.orig}") from None


def _refuse_another_services(connection: Connection, histories: Sequence[MigrationHistory]) -> None:
    """In one database, services would honour each other's tokens and take each other's jobs."""
    own = {history.package + _VERSION_TABLE for history in histories}
    for table in inspect(connection).get_table_names():
        if table.endswith(_VERSION_TABLE) and table not in own:
            owner = table.removesuffix(_VERSION_TABLE)
            raise StartupError(f"the database belongs to {owner}; give each service its own")


@contextmanager
def _schema_change(database: Database) -> Iterator[Connection]:
    with database.writer.connect() as connection:
        driver = connection.connection.driver_connection
        if isinstance(driver, sqlite3.Connection):
            # SQLite alters a table by copying and dropping it, which would trip its foreign keys.
            driver.execute("PRAGMA foreign_keys = OFF")
            connection.detach()
        with connection.begin():
            yield connection


def _render_type(_kind: str, item: object, _context: object) -> str | Literal[False]:
    # A migration must not depend on code that may change after it.
    if isinstance(item, UtcDateTime):
        return "sa.DateTime()"
    if isinstance(item, EncryptedText):
        return "sa.String()"
    return f"sa.String({item.length})" if isinstance(item, Enum) else False
