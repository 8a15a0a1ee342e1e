"""A caller tells refusals apart by their codes."""

import pytest

from fman.markets.trading.deliveries import is_unknown_auction
from fmts_client.errors import Problem, ProblemError
from tests.fman.manager import iso, offer, reading

TERMS = {"prosumer_id": "ann", "valid_from": iso("00:00")}
IDLE = {"start": iso("10:00"), "energy_kwh": [0, 0, 0, 0]}


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "code"),
    [
        ("GET", "/v1/cells/south/offers/a", None, 404, "cell_not_found"),
        ("GET", "/offers/b", None, 404, "offer_not_found"),
        ("GET", "/prosumers/eve", None, 404, "prosumer_not_found"),
        ("GET", "/market", None, 404, "link_not_found"),
        ("GET", "/previews/9", None, 404, "study_not_found"),
        ("PUT", "/contracts/ann-2", TERMS, 409, "contract_overlap"),
        ("PUT", "/contracts/ann-1", TERMS | {"trading": "direct"}, 409, "contract_terms_fixed"),
        ("POST", "/offers", offer(device_id="pump"), 409, "offer_id_taken"),
        ("PUT", "/manual-schedules/a", IDLE, 422, "schedule_breaks_offer"),
        ("DELETE", "/prosumers/ann", None, 409, "offers_in_force"),
        ("DELETE", "/prosumers/bob", None, 409, "settlement_pending"),
    ],
)
def test_a_refusal_names_its_cause_by_a_code(cell, method, path, body, status, code):
    cell.sign()
    cell.post_offers(offer())
    cell.post_readings(reading(prosumer_id="bob"))
    reply = cell.send(method, path, body)
    assert (reply.status_code, reply.json()["code"]) == (status, code)


@pytest.mark.parametrize(
    ("code", "detail", "unknown"),
    [
        ("auction_not_found", "in any words", True),
        ("not_found", 'auction "noon" has no such bid', False),
        ("", 'there is no auction "noon"', True),
        ("", "nginx", False),
    ],
    ids=["coded", "another cause", "older market", "proxy"],
)
def test_only_the_market_itself_can_say_that_an_auction_is_unknown(code, detail, unknown):
    problem = Problem(title="Not Found", status=404, detail=detail, code=code)
    assert is_unknown_auction("noon", ProblemError("GET", problem)) is unknown
