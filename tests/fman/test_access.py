import pytest

from tests.fman.manager import iso, offer, reading


@pytest.fixture
def busy(cell):
    """The cell, with one of everything for the prosumer "ann"."""
    cell.set_prices("10:00", [1, 2, 3, 4])
    cell.post_offers(offer())
    cell.plan()
    cell.post_readings(reading())
    cell.post("/fallbacks", {"fallbacks": [fallback()]})
    return cell


def fallback():
    return {"offer_id": "a", "start": iso("10:00"), "cause": "comfort"}


def test_one_cell_shows_nothing_of_another(busy):
    south = busy.neighbour()
    for path in ("offers", "schedules", "readings", "fallbacks", "prices", "plans", "jobs"):
        assert busy.items(f"/{path}")
        assert south.items(f"/{path}") == []
    for path in ("/offers/a", "/plans/1", "/jobs/1", "/prosumers/bob"):
        assert south.send("GET", path).status_code == 404
    assert south.post_offers(offer(device_id="another"))[0]["outcome"] == "accepted"


def test_a_prosumers_agent_sees_only_that_prosumer(busy):
    ann, bob = (busy.acting_as("agent", prosumer_id=name) for name in ("ann", "bob"))
    for path in ("/offers", "/schedules", "/readings", "/fallbacks"):
        assert len(ann.items(path)) == 1
        assert bob.items(path) == bob.items(path, prosumer_id="ann") == []
    assert [item["id"] for item in bob.items("/prosumers")] == ["bob"]
    assert bob.send("GET", "/prosumers/ann").status_code == 403
    assert bob.send("GET", "/offers/a").status_code == 404


def test_a_prosumers_agent_cannot_act_for_another(busy):
    bob = busy.acting_as("agent", prosumer_id="bob")
    assert bob.send("POST", "/offers", offer("b")).status_code == 403
    assert bob.send("DELETE", "/offers/a").status_code == 404
    results = [
        *bob.post_offers(offer("b")),
        *bob.post_readings(reading(kwh=9)),
        *bob.post("/fallbacks", {"fallbacks": [fallback()]})["items"],
    ]
    assert [result["outcome"] for result in results] == ["invalid"] * 3
    assert busy.statuses() == {"a": "assigned"}


def test_a_scope_must_fit_its_role(cell):
    for grant in (
        {"role": "agent"},
        {"role": "admin", "cell_id": "north"},
        {"role": "operator", "cell_id": "north", "prosumer_id": "ann"},
    ):
        assert cell.send("POST", "/v1/tokens", grant).status_code == 422


def test_the_audit_log_takes_a_tokens_first_post_of_data_in_each_hour(cell):
    ann = cell.acting_as("agent", prosumer_id="ann")
    for time in ("09:30", "09:59", "10:00"):
        cell.wait_until(time)
        ann.post_readings(reading())
    entries = cell.items("/v1/audit", operation="post_readings")
    assert [entry["at"] for entry in entries] == [iso("09:30"), iso("10:00")]
    assert entries[0]["pseudonym"] == cell.get("/prosumers/ann")["pseudonym"]
