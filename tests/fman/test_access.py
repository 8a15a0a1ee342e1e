from dataclasses import replace

import pytest

from tests.fman.manager import iso, offer, reading

OPERATOR_ONLY = {
    *("put_cell", "put_prosumer", "put_prices", "put_base_load", "list_base_load"),
    *("request_plan", "list_plans", "get_plan", "list_jobs", "get_job"),
    *("put_series", "list_series", "erase_series", "list_aggregates", "get_envelope"),
    *("put_manual_schedule", "clear_manual_schedule"),
    *("put_contract", "request_settlement", "list_entries", "get_overview"),
    *("get_market", "list_trades", "get_outer_cell", "list_outer_offers"),
}
AGENT_ONLY = {"post_offer", "post_offers", "withdraw_offer", "post_readings", "post_fallbacks"}
ADMIN_ONLY = {
    *("issue_token", "list_tokens", "revoke_token"),
    *("put_market", "leave_market", "put_outer_cell", "leave_outer_cell"),
}


def answers(caller):
    """The status with which each operation under /v1 answers this caller."""
    ids = {"prosumer_id": "ann", "offer_id": "a", "plan_id": 1, "job_id": 1, "token_id": 99}
    ids |= {"quantity": "target_kw", "contract_id": "c", "settlement_id": 1}
    ids |= {"month": "2024-01", "account": "prosumer:ann"}
    return {
        operation["operationId"]: caller.send(
            method, path.format(cell_id="north", **ids)
        ).status_code
        for path, operations in caller.http.app.openapi()["paths"].items()
        for method, operation in operations.items()
        if path.startswith("/v1")
    }


def forbidden(caller):
    return {name for name, status in answers(caller).items() if status == 403}


def test_every_route_needs_a_token(cell):
    assert set(answers(replace(cell, token="")).values()) == {401}


def test_each_role_is_kept_to_its_own_routes(cell):
    assert forbidden(cell) == set()
    assert forbidden(cell.acting_as("operator")) == ADMIN_ONLY | AGENT_ONLY
    assert forbidden(cell.acting_as("agent")) == ADMIN_ONLY | OPERATOR_ONLY


@pytest.mark.parametrize("role", ["operator", "agent"])
def test_a_token_of_another_cell_opens_nothing_here(cell, role):
    stranger = cell.neighbour().acting_as(role)
    assert set(answers(stranger)) - forbidden(stranger) == {"list_cells"}
    assert [item["id"] for item in stranger.items("/v1/cells")] == ["south"]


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
