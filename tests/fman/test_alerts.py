"""Each alert comes with its cause, and goes with it."""

import pytest
from sqlalchemy import update

from flexoffer import InputError
from fman.inputs.feeds.tables import FeedRow
from fman.markets.links.tables import LinkRow, Peer
from fman.planning import tasks
from tests.fman.manager import at, iso, offer, reading


def alerts(cell):
    return {each["kind"]: f"{each['severity']}: {each['detail']}" for each in cell.items("/alerts")}


@pytest.fixture
def priced(cell):
    cell.set_prices("09:00", [50] * 24)
    return cell


def test_prices_a_limit_and_a_plan_that_fails_or_waits(cell, monkeypatch):
    assert "problem: there are no prices from 2024-01-16T10:00Z" in alerts(cell)["missing_prices"]
    cell.set_prices("10:00", [4, 3, 2, 1])
    cell.configure(limits={"import_kw": 0.25})
    cell.post_offers(offer(), offer("late", "11:00", prosumer_id="bob"))
    cell.plan()
    found = alerts(cell)
    assert list(found) == ["limit_exceeded", "missing_prices", "unplanned_offers", "plan_warning"]
    assert "warning: the prices end at 2024-01-16T14:00Z" in found["missing_prices"]
    assert "problem: the cell's import limit is exceeded" in found["limit_exceeded"]
    assert "left out 1 of 2 offers" in found["unplanned_offers"]
    cell.set_prices("14:00", [50] * 12)
    cell.configure()
    cell.post("/plans")
    cell.wait_until("09:36")
    assert "queued at 2024-01-16T09:30Z has not finished" in alerts(cell)["late_plan"]

    def fail(*_):
        raise InputError("no room")

    with monkeypatch.context() as broken:
        broken.setattr(tasks, "publish", fail)
        cell.service.run_due()
    assert alerts(cell)["failed_job"].endswith("(plan) failed: no room")
    cell.plan()
    assert alerts(cell) == {}


@pytest.mark.both_databases
def test_silent_agents_rejected_offers_and_fallbacks(priced):
    cell, notice = priced, {"offer_id": "a", "start": iso("10:00")}
    cell.put("/prosumers/only-metered", {})
    cell.post_readings(reading(prosumer_id="only-metered"))
    cell.post_offers(offer(), offer("b", "10:30", prosumer_id="bob"))
    causes = [notice | {"cause": cause} for cause in ("device_fault", "not_now")]
    cell.post("/fallbacks", {"fallbacks": causes})
    assert [each["detail"] for each in cell.items("/alerts")] == [
        "1 of the last 2 offers; the latest reason: "
        "earliest_start: 2024-01-16T10:30Z is not on the cell's 60-minute grid",
        "1 device since 2024-01-16T07:30Z, as the device had a fault: ann/ev",
    ]
    cell.wait_until("11:31")
    assert list(alerts(cell)) == ["silent_agents"]
    assert "2 prosumers sent no offer or reading" in alerts(cell)["silent_agents"]
    cell.put("/prosumers/bob", {"name": "Bob"})
    ann = cell.acting_as("agent", prosumer_id="ann")
    ann.post_readings(reading("11:00"), reading("11:00", prosumer_id="bob"))
    assert alerts(cell)["silent_agents"].endswith("since 2024-01-16T09:31Z: bob")
    cell.send("DELETE", "/prosumers/bob").raise_for_status()
    assert alerts(cell) == {}


def test_feeds_and_links(priced):
    cell = priced
    for kind, source in (("prices", "energy-charts"), ("co2", "energinet")):
        cell.put(f"/feeds/{kind}", {"source": source, "area": "DK1"})
    assert alerts(cell) == {}
    link = {"cell_id": "north", "token": "t", "problem": "it does not answer"}
    with cell.service.database.write() as db:
        db.execute(update(FeedRow).filter_by(kind="co2").values(fetched_at=at("02:00")))
        db.execute(update(FeedRow).filter_by(kind="prices").values(problem="it answered 503"))
        db.add(LinkRow(peer=Peer.MARKET, document={}, last_contact=at("09:00"), **link))
        db.add(LinkRow(peer=Peer.OUTER_CELL, document={}, **link))
    assert sorted((each["kind"], each["detail"]) for each in cell.items("/alerts")) == [
        ("feed", "the feed of CO2 has brought nothing since 2024-01-16T02:00Z"),
        ("feed", "the feed of prices: it answered 503"),
        ("market", "it does not answer; the last contact was at 2024-01-16T09:00Z"),
        ("outer_cell", "it does not answer"),
    ]
