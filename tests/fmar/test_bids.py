import pytest

from fmar.app import BLUEPRINT
from tests.fmar.member import EVENING, plan
from tests.library.auction.books import flex, iso, offer, plain

BID = f"{EVENING}/bids/a"
SALE = plain("supply", 2, 0.1)
TERMS = {"areas": ["north"], "buyer_id": "grid", "max_price_eur_per_kwh": 1, "min_bid_kwh": 0.5}
ON_OFF = {"modes": [{"name": "on"}, {"name": "off", "power_share": 0}]}
MALFORMED = {
    "needs either offers or a flex_offer": plain("supply", 2),
    "needs its quantity_kwh": plain("supply", None, 0.1),
    "below 0.001": plain("supply", 0.0005, 0.1),
    "valid number": plain("supply", True, 0.1),
    "is above quantity_kwh": plain("supply", 2, 0.1, min_quantity_kwh=3),
    'did you mean "offers"': SALE | {"ofers": []},
    "an imbalance is a demand": SALE | {"imbalance": True},
    '"grid" alone buys': plain("demand", 2, 0.1),
    "only the buyer": SALE | {"max_rebound_ratio": 0},
    "smallest bid, 0.5 kWh": plain("supply", 0.4, 0.1),
    "0.4 kWh are below": flex([0.4], 0, [0.4], 0.1),
    "offers[0].price_eur_per_kwh: 1.1 EUR/kWh is outside": plain("supply", 2, 1.1),
    "decrease_eur_per_kwh: 2 EUR/kWh is outside": flex([1], 0, [1], 2),
    "not one of the auction's areas": plain("supply", 2, offer(0.1, "south")),
    "offers[1]: the bid already has": plain("supply", 2, 0.1, offer(0.2, start=iso(18))),
    "start: is not the start": plain("supply", 2, offer(0.1, start=iso(19))),
    "needs a location": flex([1], 0, [1], 0.1, location=None),
    "none of its slices": flex([1], 0, [1], 0.1, start=19),
    "not the auction's of 60 minutes": flex([1], 0, [1], 0.1, slice_minutes=15),
    "default_schedule breaks max_energy_kwh": flex([2], 0, [1], 0.1),
    "counted in electricity": flex([1], 0, [1], 1e9, vector="heat", cop=3),
    "switching": flex([1], 0, [1], 0.1, switching=ON_OFF),
    "must be assigned by": flex([1], 0, [1], 0.1, assign_before=iso(16, 30)),
}


@pytest.fixture(autouse=True)
def evening(operator):
    operator.put(EVENING, plan(terms=TERMS))


def own_quantities(member):
    return [bid["quantity_kwh"] for bid in member.get(f"{EVENING}/bids")["items"]]


def test_a_bid_can_be_replaced_and_withdrawn_while_the_gate_is_open(cell):
    cell.bid(SALE)
    cell.bid(plain("supply", 3, 0.1))
    assert own_quantities(cell) == [3]
    assert [cell.send("DELETE", BID).status_code for _ in range(2)] == [204, 204]
    assert own_quantities(cell) == []


def test_a_malformed_bid_is_refused_with_its_reason_and_leaves_the_book_as_it_was(cell):
    cell.bid(SALE)
    for cause, bid in MALFORMED.items():
        status, detail = cell.refusal("PUT", BID, bid)
        assert (status, cause in detail) == (422, True), detail
    assert own_quantities(cell) == [2]


def test_a_bid_that_breaks_the_auctions_rules_is_refused_with_a_code_and_a_field(cell):
    for bid, code, field in (
        (plain("demand", 2, 0.1), "wrong_side", "side"),
        (SALE | {"max_rebound_ratio": 0}, "not_the_buyer", "max_rebound_ratio"),
        (flex([1], 0, [1], 0.1, bid={"imbalance": True}), "netting_not_offered", "imbalance"),
        (plain("supply", 0.4, 0.1), "bid_too_small", "quantity_kwh"),
        (flex([0.4], 0, [0.4], 0.1), "bid_too_small", "flex_offer"),
        (plain("supply", 2, 1.1), "price_outside_caps", "offers[0].price_eur_per_kwh"),
        (plain("supply", 2, 0.1, offer(0.1, "south")), "area_not_auctioned", "offers[1].area"),
        (flex([1], 0, [1], 0.1, location="south"), "area_not_auctioned", "flex_offer.location"),
        (plain("supply", 2, offer(0.1, start=iso(19))), "slice_not_auctioned", "offers[0].start"),
        (plain("supply", 2, 0.1, 0.2), "duplicate_product", "offers[1]"),
        (flex([1], 0, [1], 0.1, start=19), "offer_not_tradable", "flex_offer"),
        (MALFORMED["must be assigned by"], "assignment_deadline_too_early", "flex_offer"),
    ):
        problem = cell.send("PUT", BID, bid).json()
        (error,) = problem["errors"]
        assert (problem["code"], error["code"], error["field"]) == (code, code, field)


def test_each_refusal_in_an_auctions_life_has_its_own_code(operator, cell):
    def code(member, method, path, body=None):
        return member.send(method, path, body).json()["code"]

    assert code(cell, "PUT", "/auctions/other/bids/a", SALE) == "auction_not_found"
    assert code(operator, "PUT", EVENING, plan()) == "auction_exists"
    operator.put("/auctions/later", plan(opens_at=iso(16, 30)))
    assert code(cell, "PUT", "/auctions/later/bids/a", SALE) == "gate_not_open"
    operator.post("/auctions/later/cancel")
    assert code(operator, "POST", "/auctions/later/clear") == "auction_cancelled"
    assert code(operator, "GET", f"{EVENING}/book") == "book_sealed"
    assert code(operator, "GET", f"{EVENING}/result") == "no_result"
    operator.run_at(17)
    assert code(cell, "PUT", BID, SALE) == "gate_closed"
    assert code(operator, "POST", f"{EVENING}/cancel") == "auction_cleared"
    assert code(cell, "PUT", f"{BID}/delivery", {"delivered_wh": [1]}) == "nothing_sold"


def test_from_the_instant_of_the_gate_only_a_retry_is_answered(cell):
    placed = cell.bid(SALE)
    cell.set_clock(17)
    late = 409, "the auction is closed: its gate closed at 2024-01-16T17:00Z"
    assert cell.refusal("PUT", BID, plain("supply", 3, 0.1)) == late
    assert cell.refusal("PUT", f"{EVENING}/bids/b", SALE) == late
    assert cell.refusal("DELETE", BID) == late
    assert cell.bid(SALE) == placed
    assert own_quantities(cell) == [2]


def test_a_bid_before_the_gate_opens_is_refused(operator, cell):
    operator.put("/auctions/later", plan(opens_at=iso(16, 30)))
    refusal = cell.refusal("PUT", "/auctions/later/bids/a", SALE)
    assert refusal == (409, "the gate opens at 2024-01-16T16:30Z")


def test_one_participants_ids_do_not_touch_anothers(cell, grid):
    cell.bid(SALE)
    grid.bid(plain("demand", 1, 0.3))
    grid.send("DELETE", BID).raise_for_status()
    assert (own_quantities(cell), own_quantities(grid)) == ([2], [])


def test_only_the_operator_sees_the_book_and_only_after_the_gate(admin, operator, cell, grid):
    cell.bid(SALE)
    for member in (admin, operator):
        assert member.refusal("GET", f"{EVENING}/book")[0] == 409
        assert member.refusal("GET", f"{EVENING}/bids")[0] == 403
        assert member.refusal("PUT", BID, SALE)[0] == 403
    operator.run_at(17)
    assert [bid["participant_id"] for bid in operator.get(f"{EVENING}/book")["bids"]] == ["cell"]
    assert (grid.outcomes(), own_quantities(grid)) == ([], [])


def test_every_route_needs_a_token_and_a_participant_reaches_only_its_own(cell):
    reachable = set()
    for route in (route for router in BLUEPRINT.routers for route in router.routes):
        (method,) = route.methods
        path = route.path.format(
            auction_id="evening", bid_id="a", timetable_id="hourly", period="2024-01"
        )
        assert cell.http.request(method, f"/v1{path}").status_code == 401
        if cell.send(method, path).status_code != 403:
            reachable.add(route.name)
    public = {"list_timetables", "list_auctions", "get_auction", "get_prices", "describe_market"}
    assert reachable == public | {
        "get_curves",
        "get_statement",
        "put_bid",
        "withdraw_bid",
        "list_bids",
        "list_awards",
        "put_delivery",
        "list_settlements",
    }


def test_a_token_names_a_participant_exactly_if_it_has_that_role(admin):
    for grant in ({"role": "participant"}, {"role": "operator", "participant_id": "cell"}):
        assert admin.refusal("POST", "/tokens", grant)[0] == 422
