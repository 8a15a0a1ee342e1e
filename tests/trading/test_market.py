from decimal import Decimal

import pytest
from pytest import approx
from sqlalchemy import delete

from fmar.awards.tables import OutcomeRow
from tests.fman.manager import iso, offer
from tests.trading.network import ev

pytestmark = pytest.mark.end_to_end

RISING = [100, 200, 300, 400, 500]
PENALTY = {"penalty": {"price_eur_per_kwh": "0.50", "tolerance_share": "0.1"}}


@pytest.fixture
def seller(network):
    cell = network.cell("north", RISING)
    network.join_market(cell)
    return cell


def asked(cell, direction="decrease"):
    (bid,) = cell.bids()
    return bid["bid"]["flex_offer"]["deviation_prices"][f"{direction}_eur_per_kwh"]


def sold_kwh(cell):
    outcomes = [bid["outcome"] for bid in cell.bids() if bid["outcome"]]
    return sum(award["quantity_kwh"] for outcome in outcomes for award in outcome["awards"])


def test_two_cells_net_12_kwh_and_trade_2_for_42_cents(network):
    """Šikšnys et al. (2019), §7.3: 12 kWh too much sun in one cell, and 14 too few in the other."""
    balancing = {"slice_minutes": 15, "goal": {"objective": "balance", "worth_eur": 0.5}}
    c1, c2 = network.cell("c1", **balancing), network.cell("c2", **balancing)
    for cell, base_load_kwh in ((c1, -17), (c2, 14)):
        network.join_market(cell)
        cell.set_series("base_load_kw", [4 * base_load_kwh], "17:00", minutes=15)
    loads = {
        "slice_minutes": 15,
        "max_energy_kwh": [5],
        "total_energy": None,
        "default_schedule": {"start": iso("17:00"), "energy_kwh": [5]},
        "deviation_prices": {"decrease_eur_per_kwh": 0.21},
    }
    c1.offer(offer("loads", "17:00", **loads))
    network.auction(slice_minutes=15)
    network.run_at("16:45", "16:48")

    outcomes = [bid["outcome"] for cell in (c1, c2) for bid in cell.bids()]
    assert [share["quantity_kwh"] for each in outcomes for share in each["netted"]] == [12, 12]
    assert c1.schedule("loads") == [3]
    assert c1.items("/plans")[-1]["value"] == approx(2 * 0.21 / 0.5)  # No imbalance is left.

    network.run_at("17:15")
    reading = {"prosumer_id": "ann", "device_id": "ev", "start": iso("17:00"), "energy_kwh": 3}
    c1.post_readings(reading)
    network.run_at("18:15", "18:16", "18:17")
    assert c1.totals("market:fmar") == {"sale": "-0.42"}
    assert c2.totals("market:fmar") == {"purchase": "0.42"}
    assert c1.totals("prosumer:ann") == {"deviation": "0.42"}


def test_an_imbalance_is_not_bid_again_while_it_is_undecided_or_once_it_is_netted(network):
    server = network.serve("fman")
    for name, kw in (("sunny", -3), ("hungry", 5)):
        cell = network.cell(name, server=server, goal={"objective": "balance"})
        network.join_market(cell)
        cell.set_series("base_load_kw", [kw], "17:00")
    network.auction("first")
    network.auction("second", gate="16:55")
    network.run_at("16:45")
    cell.plan()
    network.run_at("16:48")
    assert [bid["bid"]["quantity_kwh"] for bid in cell.bids()] == [5, 2]


def test_a_bid_asks_the_owners_price_the_dearer_rebound_and_the_margin(network):
    cell = network.cell("north", RISING)
    network.join_market(cell, margin_eur_per_kwh=0.005)
    cell.offer(ev(deviation_prices={"decrease_eur_per_kwh": 0.03, "increase_eur_per_kwh": 0.01}))
    network.auction()
    network.run_at("16:45")
    assert asked(cell)[0] == approx(0.03 + 0.01 + (0.2 - 0.1) + 0.005)


@pytest.mark.parametrize(("price", "schedule"), [(0.09, [2, 0, 0, 0]), (0.11, [0, 2, 0, 0])])
def test_a_cell_sells_only_above_its_marginal_cost(network, seller, price, schedule):
    seller.offer(ev())
    network.auction()
    network.buy(2, price)
    network.run_at("16:45", "16:48")
    assert seller.schedule("ev-1") == schedule


def test_a_sale_is_named_as_what_keeps_an_offer_from_its_cheapest_hour(network, seller):
    seller.offer(ev())
    network.auction()
    network.buy(2, 0.11)
    network.run_at("16:45", "16:48")
    weighing = seller.get("/explanations/ev-1")["weighing"]
    assert (weighing["gain"], weighing["forgone_eur"]) == approx((-0.2, 0.2))
    assert {(each["cause"], each["spans"][0]["start"]) for each in weighing["obstacles"]} == {
        ("trade", iso("17:00"))
    }


def test_sustained_reserve_offers_nothing_that_is_bid_or_would_undo_an_award(network, seller):
    def reserve():
        job = seller.post("/reserves", {"duration_minutes": 60})
        seller.service.run_due()
        found = seller.get(f"/reserves/{job['id']}")
        return found["offers_committed"], found["increase_kw"][0], sum(found["decrease_kw"])

    seller.offer(ev())
    network.auction()
    network.buy(2)
    network.run_at("16:45")
    assert reserve() == (1, 0, 0)
    network.run_at("16:48")
    assert seller.schedule("ev-1") == [0, 2, 0, 0]
    assert reserve() == (0, 0, approx(2))


def test_a_bid_covers_the_fee_for_activating_a_device(network, seller):
    seller.sign(rewards={"activation_eur": "0.3"})
    seller.offer(ev())
    network.auction()
    network.run_at("16:45")
    assert asked(seller)[0] == approx((0.2 - 0.1) + 0.3 / 2)


def washer(**fields):
    """It draws 1.5 and then 1 kWh, by default from 17:00, and may start up to 19:00."""
    profile = {"min_energy_kwh": [1.5, 1], "max_energy_kwh": [1.5, 1], "total_energy": None}
    default = {"default_schedule": {"start": iso("17:00"), "energy_kwh": [1.5, 1]}}
    return offer("washer", "17:00", **profile | default | {"latest_start": iso("19:00")} | fields)


@pytest.mark.parametrize(
    ("kwh", "bid", "start"),
    [(2, {}, "18:00"), (1, {}, "17:00"), (2, {"max_rebound_ratio": 0.6}, "17:00")],
    ids=["sold", "too large", "too much rebound"],
)
def test_a_start_window_is_sold_whole_at_the_cost_of_its_delay(network, seller, kwh, bid, start):
    seller.offer(washer(deviation_prices={"shift_eur_per_hour": 0.05}))
    network.auction(terms={"buyer_id": "grid"})
    network.buy(kwh, bid=bid)
    network.run_at("16:45", "16:48")
    assert asked(seller) == approx((2.5 * 0.1 + 0.05) / 1.5)
    assert seller.get("/offers/washer")["schedule"]["start"] == iso(start)
    assert sold_kwh(seller) == (1.5 if start == "18:00" else 0)


def test_a_start_is_not_bid_if_moving_it_would_break_the_cells_limit(network):
    cell = network.cell("north", RISING, limits={"import_kw": 2})
    network.join_market(cell)
    cell.set_series("base_load_kw", [0, 0, 1.5, 0], "17:00")
    cell.offer(washer())
    network.auction()
    network.run_at("16:45")
    assert cell.bids() == []


def test_a_lone_device_with_modes_is_sold_whole(network, seller):
    modes = [{"name": "off", "power_share": 0}, {"name": "on"}]
    tank = {"initial": 0, "low": [0, 2, 2, 2], "high": 2}
    default = {"start": iso("17:00"), "energy_kwh": [2, 0, 0, 0], "modes": ["on", *["off"] * 3]}
    switched = {"state": tank, "switching": {"modes": modes}, "default_schedule": default}
    seller.offer(ev(total_energy=None, **switched))
    network.auction()
    network.buy(3)
    network.run_at("16:45", "16:48")
    assert (asked(seller), sold_kwh(seller)) == (approx(0.1), 2)
    assert seller.schedule("ev-1") == [0, 2, 0, 0]


def test_an_award_that_cannot_be_kept_is_named_as_one(network, seller):
    seller.offer(ev())
    network.auction()
    network.buy(2)
    network.run_at("16:45", "16:48")
    seller.offer(ev("hurried", slices=1))
    assert seller.plan()["warnings"] == [
        "an award or an outer cell's order cannot be kept: the load is too high by up to 2 kW, "
        "2 kWh in all, in 2024-01-16T17:00Z to 2024-01-16T18:00Z"
    ]


def test_auctions_with_one_gate_get_different_locations_and_none_twice(network):
    cell = network.cell("north", RISING)
    network.join_market(cell, area=None)
    for name, location in (("ann", "feeder-1"), ("bob", "feeder-2")):
        cell.put(f"/prosumers/{name}", {"location": location})
        cell.offer(ev(name, prosumer_id=name))
    for name, area in (("a", "feeder-1"), ("b", "feeder-1"), ("c", "feeder-2")):
        network.auction(name, terms={"areas": [area]})
        network.buy(2, auction=name, area=area)
    network.run_at("16:45", "16:48")
    assert [trade["auction_id"] for trade in cell.items("/trades")] == ["a", "c"]
    assert (sold_kwh(cell), cell.schedule("ann"), cell.schedule("bob")) == (4, *[[0, 2, 0, 0]] * 2)


def test_an_imbalance_is_bid_beside_flexibility_that_a_grid_operator_is_deciding_on(network):
    cell = network.cell("north", RISING, goal={"objective": "balance"})
    network.join_market(cell)
    cell.set_series("base_load_kw", [3] * 4, "17:00")
    cell.offer(ev(deviation_prices={"decrease_eur_per_kwh": 0.01}))
    for name, terms in (("peers", {}), ("more-peers", {}), ("relief", {"buyer_id": "grid"})):
        network.auction(name, terms=terms)
    network.run_at("16:45")
    sides = {t["auction_id"]: [b["bid"]["side"] for b in t["bids"]] for t in cell.items("/trades")}
    assert sides == {"relief": ["supply"], "more-peers": ["demand"]}


def test_a_move_above_the_price_cap_is_not_bid(network, seller):
    seller.offer(ev())
    network.auction(terms={"max_price_eur_per_kwh": 0.05})
    network.run_at("16:45")
    assert seller.bids() == []


def test_an_award_binds_the_offers_that_replace_the_ones_that_won_it(network):
    cell = network.cell("north", [400, 300, 100, 200, 500])
    network.join_market(cell)
    cell.offer(ev())
    network.auction(start="19:00")
    network.buy(1.5)
    network.run_at("16:45", "16:48")
    cell.offer(ev("ev-2", "18:00"), ev("newcomer", "18:00", kwh=1, device_id="van"))
    network.run_at("17:45")
    load = [a + b for a, b in zip(cell.schedule("ev-2"), cell.schedule("newcomer"), strict=True)]
    assert load == approx([0, 0.5, 2.5, 0])


def test_a_battery_can_sell_a_net_export(network, seller):
    battery = {
        "min_energy_kwh": -3,
        "total_energy": {"min_kwh": 0, "max_kwh": 0},
        "deviation_prices": {"decrease_eur_per_kwh": 0.5},
    }
    seller.offer(ev(kwh=0, **battery))
    network.auction()
    network.buy(3)
    network.run_at("16:45", "16:48")
    assert seller.schedule("ev-1") == [-3, 2, 1, 0]


def test_the_replan_keeps_the_buyers_cap_on_the_rebound(network, seller):
    seller.offer(ev())
    network.auction(terms={"buyer_id": "grid"})
    network.buy(2, bid={"max_rebound_ratio": 0.4})
    network.run_at("16:45", "16:48")
    assert seller.schedule("ev-1") == [0, 0.8, 0.8, 0.4]


def test_a_bid_leaves_no_way_past_the_cells_own_limit(network):
    cell = network.cell("north", RISING, limits={"import_kw": 2})
    network.join_market(cell)
    cell.set_series("base_load_kw", [0, 1.5, 1.75, 2], "17:00")
    cell.offer(ev())
    network.auction()
    network.buy(2)
    network.run_at("16:45", "16:48")
    assert cell.schedule("ev-1") == [1.25, 0.5, 0.25, 0]
    assert sold_kwh(cell) == 0.75


def test_only_the_location_that_the_auction_names_is_bid_and_bound(network):
    cell = network.cell("north", RISING)
    network.join_market(cell, area=None)
    cell.put("/prosumers/bob", {"location": "feeder-7"})
    cell.offer(ev("ann"), ev("bob", prosumer_id="bob"))
    network.auction(terms={"areas": ["feeder-7"]})
    network.buy(9, area="feeder-7")
    network.run_at("16:45", "16:48")
    assert (cell.schedule("ann"), cell.schedule("bob")) == ([2, 0, 0, 0], [0, 2, 0, 0])


def test_a_second_auction_gets_only_what_the_first_has_left(network, seller):
    seller.offer(ev())
    for name, gate, kwh in (("first", "16:48", 1.5), ("second", "16:52", 2)):
        network.auction(name, gate=gate)
        network.buy(kwh, auction=name)
    network.run_at("16:45")
    assert [trade["auction_id"] for trade in seller.items("/trades")] == ["first"]
    network.run_at("16:48", "16:52")
    assert (sold_kwh(seller), seller.schedule("ev-1")) == (2, [0, 2, 0, 0])


def test_offers_keep_their_schedules_while_the_market_decides(network, seller):
    seller.offer(ev())
    network.auction()
    network.run_at("16:45")
    seller.set_prices("17:00", RISING[::-1])
    seller.plan()
    assert seller.schedule("ev-1") == [2, 0, 0, 0]
    assert seller.refusal("DELETE", "/market").startswith("409 the cell's bids in auction")
    network.market.post("/auctions/evening/cancel")
    seller.plan()
    assert seller.schedule("ev-1") == [0, 0, 0, 2]


def test_a_cell_bids_in_every_period_of_a_timetable(network, seller):
    hours = {"period_minutes": 60, "slice_minutes": 60, "opens_minutes_before": 120}
    network.market.put("/timetables/hourly", hours | {"closes_minutes_before": 10})
    for hour in (16, 17):
        seller.offer(ev(f"ev-{hour}", f"{hour + 1}:00"))
        network.run_at(f"{hour}:40", f"{hour}:45", f"{hour}:50")
    assert [trade["auction_id"] for trade in seller.items("/trades")] == [
        "hourly.20240116T1700Z",
        "hourly.20240116T1800Z",
    ]


def test_bids_and_awards_get_through_once_either_side_is_back(network, seller):
    seller.offer(ev())
    network.auction()
    network.buy(2)
    network.market.http.stop()
    network.run_at("16:45")
    assert "v1/auctions" in seller.get("/market")["problem"]
    network.market.http.start()
    network.run_at("16:46")
    seller.http.stop()
    network.run_at("16:48")
    seller.http.start()
    network.run_at("16:55")
    assert seller.schedule("ev-1") == [0, 2, 0, 0]
    assert seller.get("/market")["problem"] is None


def test_a_refused_bid_shows_its_reason_and_reserves_nothing(network, seller):
    seller.offer(ev())
    network.auction(terms={"buyer_id": "north"})
    network.run_at("16:45")
    (trade,) = seller.items("/trades")
    assert (trade["bids"][0]["status"], trade["decided_at"]) == ("refused", iso("16:45"))
    assert "alone buys" in trade["bids"][0]["reason"]


def test_an_auction_with_other_slices_is_named_as_the_problem(network, seller):
    network.auction(slice_minutes=15)
    network.run_at("16:45")
    assert "is not on the cell's 60-minute grid" in seller.get("/market")["problem"]


def test_a_sale_is_missing_until_it_is_read_and_then_pays_for_what_was_delivered(network, seller):
    seller.offer(ev())
    network.auction(terms=PENALTY)
    network.buy(2, price=0.3)
    network.run_at("16:45", "16:48", "18:15")
    statement = seller.get("/statements/2024-01/market:fmar")
    assert (statement["lines"], len(statement["missing"])) == ([], 1)

    seller.meter(0.5, first_hour=17)
    seller.settle()
    price = Decimal("0.2")  # Halfway between the cell's 0.1 and the buyer's 0.3.
    assert {kind: Decimal(eur) for kind, eur in seller.totals("market:fmar").items()} == {
        "sale": -Decimal("1.5") * price,
        "penalty": Decimal("0.5") * (Decimal("0.5") - Decimal("0.2")),
    }
    entries = seller.items("/ledger")
    seller.settle()
    assert seller.items("/ledger") == entries


def test_a_sale_that_the_market_has_lost_does_not_hold_up_the_link(network, seller):
    seller.offer(ev())
    network.auction(terms=PENALTY)
    network.buy(2, price=0.3)
    network.run_at("16:45", "16:48", "18:15")
    with network.market.service.database.write() as db:
        db.execute(delete(OutcomeRow))
    seller.meter(0.5, first_hour=17)
    seller.settle()
    network.wait(minutes=1)
    network.wait(minutes=1)
    assert seller.get("/market")["problem"] is None


def test_buyer_seller_and_market_book_the_same_shortfall_and_its_correction(network, seller):
    buyer = network.cell("south", goal={"objective": "balance", "worth_eur": 0.3})
    network.join_market(buyer)
    buyer.set_series("base_load_kw", [2], "17:00")
    seller.offer(ev())
    network.auction(terms=PENALTY)

    def books():
        network.wait(minutes=1)
        network.wait(minutes=1)
        totals = [cell.totals("market:fmar") for cell in (seller, buyer)]
        return [{kind: eur for kind, eur in each.items() if eur != "0"} for each in totals]

    network.run_at("16:45", "16:48", "18:15")
    assert books() == [{}, {}]
    assert len(buyer.get("/statements/2024-01/market:fmar")["missing"]) == 1
    network.wait(days=3)
    assert books() == [{"penalty": "0.9"}, {"penalty": "-0.9"}]  # 0.5 × (2 - 0.2)
    seller.meter(0.5, first_hour=17)
    seller.settle()
    assert books() == [{"sale": "-0.3", "penalty": "0.15"}, {"purchase": "0.3", "penalty": "-0.15"}]
    (award,) = seller.bids()[0]["settlement"]["awards"]
    assert (award["payment_eur"], award["penalty_eur"]) == ("0.3", "0.15")


def test_a_device_that_came_after_the_bid_counts_against_the_delivery(network, seller):
    seller.offer(ev())
    network.auction()
    network.buy(2)
    network.run_at("16:45", "16:48")
    seller.offer(ev("late", device_id="van"))
    network.run_at("18:00")
    seller.meter(0, first_hour=17)
    seller.meter(1.25, first_hour=17, device_id="van")
    seller.settle()
    (settlement,) = seller.items("/settlements", account="market:fmar")
    assert settlement["slices"][0]["delivered_kwh"] == "0.75"


def test_a_link_never_shows_its_token_and_refuses_bad_settings(network):
    cell = network.cell("north")
    assert cell.refusal("GET", "/market") == "404 the cell has no market"
    link = {"url": cell.http.url, "token": "very-secret"}
    assert "very-secret" not in cell.send("PUT", "/market", link).text
    assert "very-secret" not in cell.send("GET", "/market").text
    for field, value in (("url", f"{cell.http.url}?a=b"), ("token", "very secret"), ("groups", 0)):
        refusal = cell.refusal("PUT", "/market", link | {field: value})
        assert refusal.startswith(f"422 {field}: ") and "secret" not in refusal
    assert cell.send("DELETE", "/market").status_code == 204
    assert cell.send("GET", "/market").status_code == 404
