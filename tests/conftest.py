import gc
import os
import sqlite3
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import pytest

from benchmarks.servers import NotInstalled, Postgres, Redis
from servicekit.migration_history import migrate

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data() -> Path:
    """Real exports, kept beside the repository because they are not ours to redistribute."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real data files are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def postgres():
    with closing(installed(Postgres)) as server:
        yield server


@pytest.fixture
def redis(tmp_path):
    with closing(installed(Redis, tmp_path)) as server:
        yield server


def installed(server, *arguments):
    try:
        return server(*arguments)
    except NotInstalled as error:
        pytest.skip(str(error))


def instead_of_sqlite(postgres):
    """Within the block, each SQLite file that a service would open is a schema of this server."""
    urls = defaultdict(postgres.new_url)
    return patch(
        "servicekit.database._file_url", lambda name, settings: urls[name, settings.data_dir]
    )


@pytest.fixture(scope="session", autouse=True)
def _database_of_the_run(request):
    if request.config.getoption("postgres"):
        with instead_of_sqlite(request.getfixturevalue("postgres")):
            yield
    else:
        yield


@pytest.fixture(scope="session", autouse=True)
def _migrate_once():
    """A new SQLite file starts as a copy of the first one that the same migrations made."""
    migrated = {}

    def migrate_or_copy(database, histories):
        if database.is_postgres or Path(database.url.database).exists():
            return migrate(database, histories)
        if histories not in migrated:
            migrate(database, histories)
            with closing(sqlite3.connect(database.url.database)) as connection:
                migrated[histories] = connection.serialize()
            return None
        try:
            return Path(database.url.database).write_bytes(migrated[histories])
        except OSError:
            return migrate(database, histories)

    with patch("servicekit.service.migrate", migrate_or_copy):
        yield


@pytest.fixture(autouse=True)
def _database_of_the_test(request):
    if getattr(request, "param", None) == "postgres":
        with instead_of_sqlite(request.getfixturevalue("postgres")):
            yield
    else:
        yield


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--postgres", action="store_true", help="run the services on PostgreSQL")


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    marked = metafunc.definition.get_closest_marker("both_databases")
    if marked and not metafunc.config.getoption("postgres"):
        metafunc.parametrize("_database_of_the_test", ["sqlite", "postgres"], indirect=True)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    for item in items:
        if item.path.relative_to(Path(__file__).parent).parts[0] in (
            "production",
            "console",
            "install",
        ):
            item.add_marker("slow")
        if item.get_closest_marker("end_to_end"):
            item.add_marker("slow")
    if config.getoption("postgres"):
        items[:] = [item for item in items if not item.get_closest_marker("sqlite_only")]


def pytest_collection_finish() -> None:
    """Else the collector walks through all imported code, hundreds of times."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_sessionfinish(session: pytest.Session) -> None:
    """In CI a skip fails the run, so that lost data cannot pass for a green build."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter.stats.get("skipped"):
        reporter.write_line("\nCI is set, so the skipped tests fail this run.", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
