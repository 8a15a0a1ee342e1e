from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from sqlalchemy import text
from sqlalchemy.exc import StatementError

from servicekit.errors import StartupError
from servicekit.jobs import Job, enqueue


@pytest.mark.sqlite_only
def test_foreign_keys_hold_after_migrating(service):
    with service.database.read() as db:
        assert db.scalar(text("PRAGMA foreign_keys")) == 1


@pytest.mark.both_databases
def test_a_database_from_a_newer_release_is_refused(start):
    with start().database.write() as db:
        db.execute(text("UPDATE servicekit_version SET version_num = '9999'"))
    with pytest.raises(StartupError, match="newer release"):
        start()


@pytest.mark.sqlite_only
def test_an_unusable_database_is_explained(start, tmp_path):
    file = tmp_path / "servicekit.sqlite3"
    file.write_text("not a database" * 100)
    with pytest.raises(StartupError, match="file is not a database"):
        start()
    with pytest.raises(StartupError, match="as the data directory"):
        start(data_dir=file)
    with pytest.raises(StartupError, match="database URL"):
        start(database_url="nonsense")


@pytest.mark.both_databases
def test_threads_that_read_and_then_write_lose_no_update(service, clock):
    with service.database.write() as db:
        enqueue(db, "count", "", clock.now())

    def count(_):
        with service.database.write() as db:
            db.get_one(Job, 1).attempts += 1

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(count, range(80)))
    with service.database.read() as db:
        assert db.get_one(Job, 1).attempts == 80


@pytest.mark.both_databases
def test_an_instant_comes_back_in_utc_and_needs_a_zone(service):
    second_half_past_two = datetime(2024, 10, 27, 2, 30, fold=1, tzinfo=ZoneInfo("Europe/Berlin"))
    with service.database.write() as db:
        enqueue(db, "kind", "", second_half_past_two)
    with service.database.read() as db:
        assert db.get_one(Job, 1).created_at == datetime(2024, 10, 27, 1, 30, tzinfo=UTC)
    with pytest.raises(StatementError, match="no time zone"), service.database.write() as db:
        enqueue(db, "kind", "", second_half_past_two.replace(tzinfo=None))
