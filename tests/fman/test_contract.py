from pathlib import Path

from fman.settings import Settings
from tests.fman.manager import Manager, offer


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
