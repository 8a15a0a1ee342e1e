"""What the curves show, and what they keep from a participant."""

import pytest

from tests.fmar.member import EVENING, plan
from tests.library.auction.books import iso, offer, plain, steps

CURVES = f"{EVENING}/curves"
NORTH = {"area": "north", "direction": "decrease", "start": iso(18)}


@pytest.mark.both_databases
def test_the_operators_curves_count_what_a_bid_forgoes_elsewhere(operator, grid, cell):
    south = 'søndre "50%"'
    operator.put(EVENING, plan())
    grid.bid(plain("demand", 3, 0.5), "north")
    grid.bid(plain("demand", 9, offer(0.4, south)), "south")
    cell.bid(plain("supply", 4, 0.2), "plain")
    # It gains 0.3 in the south, so the north would have to pay 0.05 + 0.3.
    cell.bid(plain("supply", 2, 0.05, offer(0.1, south)), "either")
    cell.bid(plain("supply", 8, 0.1, min_quantity_kwh=8), "block")
    operator.run_at(17)
    curves = operator.get(CURVES, **NORTH)
    assert (curves["price_eur_per_kwh"], curves["traded_wh"]) == (0.2, 3000)
    assert steps(curves["supply"]) == [(0, 3000, 0.2), (3000, 4000, 0.2), (4000, 6000, 0.35)]
    assert steps(curves["demand"]) == [(0, 3000, 0.5)]
    assert curves["supply"]["left_out_wh"] == 8000
    assert steps(operator.get(CURVES, **NORTH | {"area": south})["supply"]) == [(0, 2000, 0.25)]


def test_a_thin_book_shows_a_participant_only_the_clearing_point(admin, operator, grid, cell):
    operator.put(EVENING, plan())
    grid.bid(plain("demand", 3, 0.777))
    grid.bid(plain("demand", 7.777, offer(0.777, "south")), "alone")
    cell.bid(plain("supply", 5, 0.2))
    for hour in (16, 17):
        operator.set_clock(hour)
        for member in (admin, operator, cell):
            assert member.send("GET", CURVES, **NORTH).status_code == 409
    operator.run_at(17)
    nothing = {"steps": [], "left_out_wh": None}
    point = NORTH | {"price_eur_per_kwh": 0.2, "traded_wh": 3000}
    assert cell.get(CURVES, **NORTH) == point | {
        "pooled": True,
        "supply": nothing,
        "demand": nothing,
    }
    assert cell.get(f"{EVENING}/prices") == {"prices": [point]}
    assert operator.get(f"{EVENING}/prices")["prices"][1]["price_eur_per_kwh"] == 0.777
    assert cell.refusal("GET", CURVES)[0] == 422
    untraded, unknown = (cell.send("GET", CURVES, **NORTH | {"area": a}) for a in ("south", "x"))
    assert (untraded.status_code, untraded.text) == (404, unknown.text)
