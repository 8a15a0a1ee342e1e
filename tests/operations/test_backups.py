from contextlib import closing
from dataclasses import replace
from importlib import import_module

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import text
from typer.testing import CliRunner

import fman.app
import fmar.app
from flexoffer import InputError
from fman.settings import Settings
from fmts.cli import app as command
from servicekit import backups
from servicekit.clock import ManualClock
from servicekit.database import Database
from servicekit.service import KIT_HISTORY, migrate_database
from servicekit.settings import ServiceSettings
from tests.fman.manager import Manager, at, offer
from tests.operations.filling import ROWS, contents, fill

FMAR = fmar.app.BLUEPRINT


def tables_of(blueprint):
    return KIT_HISTORY.metadata.sorted_tables + blueprint.metadata.sorted_tables


def filled(blueprint, folder):
    settings = ServiceSettings(data_dir=folder)
    migrate_database(blueprint, settings)
    with closing(Database(blueprint.name, settings)) as database, database.write() as db:
        fill(db.connection(), tables_of(blueprint))
    return settings


def stored(blueprint, settings):
    with closing(Database(blueprint.name, settings)) as database, database.read() as db:
        return contents(db.connection(), tables_of(blueprint))


@pytest.mark.parametrize("name", ["foa", "fman", "fmar"])
def test_every_value_survives_the_way_from_sqlite_to_postgres_and_back(tmp_path, postgres, name):
    blueprint = replace(import_module(f"{name}.app").BLUEPRINT, after_restore=lambda _db: None)
    source = filled(blueprint, tmp_path / "first")
    original = stored(blueprint, source)
    targets = [{"database_url": postgres.new_url()}, {"data_dir": tmp_path / "last"}]
    for step, target in enumerate(ServiceSettings(**each) for each in targets):
        file = tmp_path / f"100% sure? {step}"
        assert backups.back_up(blueprint, source, file) == ROWS * len(tables_of(blueprint))
        backups.restore(blueprint, target, file)
        assert stored(blueprint, target) == original
        assert file.stat().st_mode & 0o077 == 0
        source = target


@pytest.mark.both_databases
def test_a_restored_manager_carries_on_and_an_agent_misses_no_schedule(tmp_path):
    def fmts(verb, folder):
        arguments = [verb, "fman", str(tmp_path / "backup"), "--data-dir", str(tmp_path / folder)]
        assert "rows" in CliRunner().invoke(command, arguments, catch_exceptions=False).output

    def start(folder):
        settings = Settings(data_dir=tmp_path / folder, background=False)
        return TestClient(fman.app.create_app(settings, ManualClock(at("09:30"))))

    (tmp_path / "old").mkdir()
    with start("old") as http:
        cell = Manager(http, http.app.state.service.first_admin_token)
        cell.configure()
        cell.put("/prosumers/ann", {})
        cell.set_prices("10:00", [4, 3, 2, 1])
        cell.post_offers(offer("kept"))
        cell.plan()
        fmts("backup", "old")
        cell.post_offers(*(offer(f"lost-{n}", device_id=f"ev-{n}") for n in range(5)))
        cell.plan()
        cursor = cell.get("/schedules")["next"]
    fmts("restore", "new")
    with start("new") as http:
        cell = Manager(http, cell.token)
        assert cell.statuses() == {"kept": "assigned"}
        cell.post_offers(offer("new", device_id="van"))
        cell.plan()
        assert [each["offer_id"] for each in cell.items("/schedules", after=cursor)] == ["new"]


@pytest.mark.both_databases
def test_a_write_during_a_backup_is_wholly_left_out(tmp_path, monkeypatch):
    def write_and_copy(*arguments):
        with closing(Database("fmar", live)) as database, database.write() as db:
            db.execute(text("DELETE FROM outcomes"))
        return copy(*arguments)

    live, copy = filled(FMAR, tmp_path), backups._copy
    monkeypatch.setattr(backups, "_copy", write_and_copy)
    assert backups.back_up(FMAR, live, tmp_path / "backup") == ROWS * len(tables_of(FMAR))


def test_a_mistake_is_explained_and_destroys_nothing(tmp_path):
    live, file = filled(FMAR, tmp_path / "live"), tmp_path / "backup"
    empty = ServiceSettings(data_dir=tmp_path / "empty")
    backups.back_up(FMAR, live, file)
    before, saved = stored(FMAR, live), file.read_bytes()
    (tmp_path / "cut").write_bytes(saved[: len(saved) // 2])
    (tmp_path / "text").write_text("not a database" * 100)
    (tmp_path / "blank").touch()
    for act, blueprint, settings, name, cause in [
        (backups.back_up, FMAR, live, "backup", "exists already"),
        (backups.back_up, FMAR, live, "nowhere/backup", "No such file"),
        (backups.back_up, FMAR, empty, "second", "holds no data of fmar"),
        (backups.restore, FMAR, live, "backup", "restore to an empty database"),
        (backups.restore, fman.app.BLUEPRINT, empty, "backup", "not a backup of fman"),
        (backups.restore, FMAR, empty, "blank", "not a backup of fmar"),
        (backups.restore, FMAR, empty, "cut", "malformed"),
        (backups.restore, FMAR, empty, "text", "not a database"),
        (backups.restore, FMAR, empty, "missing", "No such file"),
    ]:
        with pytest.raises(InputError, match=cause):
            act(blueprint, settings, tmp_path / name)
    assert (stored(FMAR, live), file.read_bytes()) == (before, saved)
    assert not [*tmp_path.glob(".*"), *tmp_path.glob("second*")]
    backups.restore(FMAR, empty, file)
    assert stored(FMAR, empty) == before
