import shutil
from contextlib import closing
from importlib import import_module

import pytest
from sqlalchemy import MetaData

from servicekit.database import Database
from servicekit.errors import StartupError
from servicekit.migration_history import MigrationHistory, migrate
from servicekit.service import KIT_HISTORY
from servicekit.settings import ServiceSettings
from tests.operations.filling import contents, fill

pytestmark = pytest.mark.both_databases

HISTORIES = {
    "servicekit": KIT_HISTORY,
    **{name: import_module(f"{name}.app").BLUEPRINT.history for name in ("foa", "fman", "fmar")},
}
NEXT_REVISION = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "next", "{last}"

def upgrade():
    with op.batch_alter_table("cells", recreate="{recreate}") as cells:
        cells.add_column(sa.Column("colour", sa.String(), nullable=False, server_default="red"))
    op.execute("{then}")
"""


@pytest.fixture
def database(tmp_path):
    with closing(Database("any", ServiceSettings(data_dir=tmp_path))) as database:
        yield database


def reflected(connection):
    metadata = MetaData()
    metadata.reflect(connection)
    return [table for table in metadata.sorted_tables if not table.name.endswith("_version")]


def stored(database):
    with database.read() as db:
        return contents(db.connection(), reflected(db.connection()))


def filled_at(database, history, revision):
    with database.write() as db:
        history.upgrade(db.connection(), revision)
        fill(db.connection(), reflected(db.connection()))
    return stored(database)


@pytest.fixture
def add_revision(database, tmp_path, monkeypatch):
    """To a copy of FMAN's history. It alters the table that all others refer to."""

    def add_revision(then):
        history, copy = HISTORIES["fman"], tmp_path / "migrations"
        # SQLite makes most changes by copying the table.
        recreate = "auto" if database.is_postgres else "always"
        script = NEXT_REVISION.format(last=history.revisions()[-1], recreate=recreate, then=then)
        shutil.copytree(history.directory, copy)
        (copy / "next.py").write_text(script)
        monkeypatch.setattr(MigrationHistory, "directory", copy)

    return add_revision


@pytest.mark.parametrize(
    ("name", "revision"),
    [(name, revision) for name, history in HISTORIES.items() for revision in history.revisions()],
)
def test_from_any_revision_the_rows_stay_and_the_tables_come_to_match_the_code(
    database, name, revision
):
    history = HISTORIES[name]
    before = filled_at(database, history, revision)
    migrate(database, [history])
    after = stored(database)
    kept = before.keys() & after.keys()
    assert kept
    assert {key: after[key] for key in kept} == {key: before[key] for key in kept}
    with database.read() as db:
        assert history.differences(db.connection()) == []


def test_altering_a_table_keeps_the_rows_that_refer_to_it(database, add_revision):
    before = filled_at(database, HISTORIES["fman"], "head")
    add_revision(then="SELECT 1")
    migrate(database, [HISTORIES["fman"]])
    assert stored(database) == before | {("cells", "colour"): [("red", False)] * 3}
    with database.read() as db:
        assert [each[0] for each in HISTORIES["fman"].differences(db.connection())] == [
            "remove_column"
        ]


def test_a_migration_that_fails_changes_nothing(database, add_revision):
    before = filled_at(database, HISTORIES["fman"], "head")
    add_revision(then="SELECT * FROM nowhere")
    with pytest.raises(StartupError, match="nowhere"):
        migrate(database, [HISTORIES["fman"]])
    assert stored(database) == before
