from threading import Event

import pytest
from pytest import approx
from sqlalchemy import select

from benchmarks.servers import wait_until
from fman.markets.wholesale.tasks import BID_JOB
from servicekit.jobs import enqueue
from tests.fman.manager import iso, offer

SETTINGS = {"timezone": "Europe/Copenhagen", "slice_minutes": 60}


def preview(cell, **settings):
    job = cell.post("/previews", SETTINGS | settings)
    cell.service.run_due()
    return cell.get(f"/previews/{job['id']}")


def stored(cell):
    tables = cell.service.blueprint.metadata.sorted_tables
    with cell.service.database.read() as db:
        return {t.name: db.execute(select(t)).all() for t in tables if t.name != "studies"}


@pytest.mark.parametrize("shard_offers", [2000, 1])
def test_a_preview_plans_the_same_offers_twice_and_changes_nothing(cell, shard_offers):
    vars(cell.service.settings)["shard_offers"] = shard_offers
    cell.set_prices("10:00", [100, 80, 20, 60])
    cell.set_series("base_load_kw", [1, 1, 1, 1])
    cell.post_offers(offer("a"), offer("b", prosumer_id="bob"))
    cell.service.run_due()
    before = stored(cell)
    found = preview(cell, limits={"import_kw": 4})
    assert stored(cell) == before
    present, proposed = found["present"], found["proposed"]
    assert present["net_load"]["planned_kw"] == approx([1, 1, 5, 1])
    assert proposed["net_load"]["planned_kw"] == approx([1, 1, 4, 2], abs=1e-4)
    assert proposed["net_load"]["import_limit_kw"] == [4] * 4
    assert (present["cost_eur"], proposed["cost_eur"]) == approx((0.08, 0.12), abs=1e-5)
    assert (present["peak_import_kw"], proposed["peak_import_kw"]) == approx((5, 4), abs=1e-4)

    too_tight = preview(cell, limits={"import_kw": 1.5})["proposed"]
    assert too_tight["excess_kwh"] == approx(2, abs=1e-4)
    assert "import limit is exceeded" in too_tight["warnings"][0]


@pytest.mark.both_databases
def test_a_preview_takes_this_periods_offers_after_they_have_closed_and_each_device_once(cell):
    cell.set_prices("10:00", [100, 80, 20, 60, 70])
    cell.post_offers(offer("a"), offer("b", prosumer_id="bob"))
    cell.plan()
    cell.run_at("10:20")
    cell.post_offers(offer("next", "11:00"))
    found = preview(cell)
    assert (found["since"], found["present"]["planned_offers"]) == (iso("10:00"), 2)
    assert found["present"]["net_load"]["planned_kw"] == approx([0, 0, 4, 0, 0])


def test_a_preview_says_when_there_are_no_offers_or_no_prices(cell):
    empty = preview(cell)["proposed"]
    assert (empty["planned_offers"], empty["unplanned_offers"], empty["net_load"]) == (0, 0, None)
    cell.post_offers(offer())
    found = preview(cell, goal={"objective": "peak"})
    assert (found["present"]["unplanned_offers"], found["present"]["net_load"]) == (1, None)
    assert found["present"]["warnings"][0].startswith("no price from 2024-01-16T10:00Z")
    assert found["proposed"]["peak_import_kw"] == approx(0.5, abs=1e-4)
    assert found["proposed"]["cost_eur"] is None


@pytest.mark.both_databases
def test_a_cell_cannot_fill_the_queue_of_studies_that_all_cells_share(cell):
    def ask(who, key):
        return who.send("POST", "/previews", SETTINGS, {"Idempotency-Key": key}).status_code

    cell.post("/plans")
    assert [ask(cell, f"k{n}") for n in range(21)] == [202] * 20 + [409]
    assert (ask(cell, "k0"), ask(cell.neighbour(), "k0")) == (202, 202)
    cell.service.run_due()
    assert ask(cell, "k20") == 202


def test_settings_that_were_read_before_anothers_change_do_not_overwrite_it(cell):
    read = {"If-Match": cell.send("GET", "").headers["ETag"]}
    assert cell.send("PUT", "", SETTINGS | {"name": "First"}, read).status_code == 200
    assert cell.send("PUT", "", SETTINGS | {"name": "Second"}, read).status_code == 412
    assert cell.get("")["name"] == "First"


@pytest.mark.both_databases
def test_a_preview_does_not_wait_for_its_cells_bid(cell, monkeypatch):
    bidding, previewed = Event(), Event()

    def bid(_job):
        bidding.set()
        previewed.wait()

    monkeypatch.setitem(cell.service.runner._handlers, BID_JOB, bid)
    with cell.service.database.write() as db:
        enqueue(db, BID_JOB, cell.cell_id, cell.service.clock.now())
    with cell.service.runner.lanes_in_background():
        try:
            assert bidding.wait(30)
            job = cell.post("/previews", SETTINGS)
            wait_until(lambda: cell.get(f"/jobs/{job['id']}")["status"] == "succeeded")
        finally:
            previewed.set()
