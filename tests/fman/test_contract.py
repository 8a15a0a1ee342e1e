from pathlib import Path

from fman.app import BLUEPRINT
from fman.settings import Settings
from servicekit.app import openapi_json
from tests.fman.manager import Manager, offer


def test_the_committed_spec_matches_the_code():
    committed = Path(__file__).parents[2] / "openapi" / "fman.json"
    assert committed.read_text() == openapi_json(BLUEPRINT)


def test_the_migrations_match_the_tables(cell):
    with cell.service.database.engine.connect() as connection:
        assert BLUEPRINT.history.differences(connection) == []


def test_settings_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("FMAN_DATA_DIR", "/srv/fmts")
    assert Settings().data_dir == Path("/srv/fmts")


def test_offers_tokens_and_queued_plans_survive_a_restart(cell, start):
    cell.set_prices("10:00", [1, 2, 3, 4])
    cell.post_offers(offer())
    cell.post("/plans")
    restarted = Manager(start(), cell.token)
    restarted.run_at("09:31")
    assert restarted.statuses() == {"a": "assigned"}
