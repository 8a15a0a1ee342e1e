import pytest
from pytest import approx

from tests.fman.manager import iso
from tests.trading.network import ev

pytestmark = pytest.mark.end_to_end

RISING, FALLING = [100, 200, 300, 400, 500], [500, 400, 300, 200, 100]


@pytest.fixture
def inner(network):
    return network.cell("inner", RISING)


@pytest.fixture
def outer(network, inner):
    """On a server of its own, and with the opposite prices."""
    outer = network.cell("outer", FALLING, lead_minutes=5)
    inner.nest_in(outer)
    return outer


def outer_load(outer):
    plan = outer.get(f"/plans/{outer.items('/plans')[-1]['id']}")["series"]
    return [round(a + b, 3) for a, b in zip(plan["load_kwh"], plan["fixed_load_kwh"], strict=True)]


def test_the_outermost_of_three_cells_steers_the_devices_and_pays_down_the_chain(network, inner):
    middle = network.cell("middle", RISING, lead_minutes=10)
    outer = network.cell("outer", FALLING, lead_minutes=5)
    inner.nest_in(middle, groups=1)
    middle.nest_in(outer)
    for cell, prosumer, rate in (
        (inner, "ann", "0.01"),
        (middle, "inner", "0.02"),
        (outer, "middle", "0.03"),
    ):
        cell.sign(prosumer, rewards={"deviation_eur_per_kwh": rate})
    inner.offer(ev("car"), ev("van", device_id="van"))
    network.run_at("16:45", "16:50")
    assert inner.schedule("car") == [2, 0, 0, 0]
    network.run_at("16:55")
    assert inner.schedule("car") == inner.schedule("van") == [0, 0, 0, 2]

    network.clock.set(network.clock.now().replace(hour=21, minute=0))
    for device in ("ev", "van"):
        inner.meter(0, 0, 0, 2, first_hour=17, device_id=device)
    network.run_at("21:01", "21:02", "21:15", "21:16")
    assert [reading["energy_kwh"] for reading in outer.items("/readings")] == [0, 0, 0, 4]
    # 4 kWh left one slice and came into another.
    assert outer.totals("prosumer:middle") == {"deviation": "0.24"}
    assert middle.totals("cell:outer") == {"deviation": "-0.24"}
    assert inner.totals("cell:middle") == {"deviation": "-0.16"}
    assert inner.totals("prosumer:ann") == {"deviation": "0.08"}
    (line,) = inner.get("/statements/2024-01/cell:middle")["lines"]
    assert line["readings"] == [reading["number"] for reading in inner.items("/readings")]


def test_an_outer_cell_balances_one_inner_cells_sun_with_anothers_load(network, inner):
    outer = network.cell("outer", server=inner.http, lead_minutes=5, goal={"objective": "balance"})
    sunny = network.cell("sunny", RISING, server=inner.http)
    sunny.set_series("base_load_kw", [0, 0, -2, 0], "17:00")
    for cell in (inner, sunny):
        cell.nest_in(outer)
    inner.offer(ev())
    network.run_at("16:45", "16:55")
    assert inner.schedule("ev-1") == [0, 0, 2, 0]


def test_a_start_window_goes_upward_too(network, inner, outer):
    run = {"min_energy_kwh": 2, "latest_start": iso("20:00")}
    inner.offer(ev(slices=1, **run))
    network.run_at("16:45", "16:55")
    assert inner.get("/offers/ev-1")["schedule"]["start"] == iso("20:00")
    why = inner.get("/explanations/ev-1")
    assert (why["source"], why["weighing"]) == ("outer_cell", None)
    assert why["outer_shift"]["saving_eur"] == approx(2 * (100 - 400) / 1000)


def test_an_order_that_moves_nothing_is_explained_by_the_cells_own_plan(network, inner, outer):
    for cell in (inner, outer):
        cell.set_prices("17:00", FALLING)
    inner.offer(ev())
    network.run_at("16:45", "16:55")
    why = inner.get("/explanations/ev-1")
    assert why["outer_shift"] is None
    assert why["weighing"]["gain_eur"] == approx(2 * (500 - 200) / 1000)


def test_no_load_counts_twice_when_the_groups_change(network, inner, outer):
    inner.offer(ev("a1", device_id="a"), ev("b1", device_id="b"))
    network.run_at("16:45", "16:55")
    inner.offer(ev("a2", "18:00", device_id="a", kwh=1))
    network.run_at("17:45", "17:55")
    assert outer_load(outer) == [0, 0, 2, 1]
    first, second = inner.items("/outer-periods")
    assert (first["start"], second["start"]) == (iso("17:00"), iso("18:00"))
    assert [first[name] for name in ("planned_kwh", "increase_kwh", "decrease_kwh")] == [4, 4, 4]


def test_the_outer_cell_cannot_break_the_inner_cells_limit(network, inner, outer):
    inner.set_series("import_limit_kw", [0.5], "20:00")
    inner.offer(ev())
    network.run_at("16:45", "16:55")
    assert inner.schedule("ev-1") == [0, 0, 1.5, 0.5]


def test_offers_end_where_the_outer_cells_prices_do(network, inner, outer):
    outer.send("DELETE", "/series/price_eur_per_mwh", params={"start": iso("19:00")})
    inner.offer(ev())
    network.run_at("16:45", "16:55")
    assert inner.schedule("ev-1") == [0, 2, 0, 0]


def test_a_later_plan_leaves_the_outer_cells_schedules_alone(network, inner, outer):
    inner.offer(ev())
    network.run_at("16:45", "16:55")
    inner.plan()
    assert inner.schedule("ev-1") == [0, 0, 0, 2]


def test_an_offer_that_is_too_dear_is_rejected_and_the_cells_own_plan_runs(network, inner, outer):
    outer.configure(lead_minutes=5, max_deviation_price_eur_per_kwh=0.05)
    inner.nest_in(outer, margin_eur_per_kwh=0.06)
    inner.offer(ev())
    network.run_at("16:45", "16:55")
    (offered,) = inner.items("/outer-offers")
    assert offered["status"] == "rejected" and "pays at most 0.05" in offered["reason"]
    (period,) = inner.items("/outer-periods")
    assert (period["rejected"], period["reasons"]) == (1, [offered["reason"]])
    assert inner.schedule("ev-1") == [2, 0, 0, 0]


def test_the_outer_cell_gets_only_what_the_market_has_left(network, inner, outer):
    outer.set_prices("17:00", RISING)
    inner.set_prices("17:00", [100, 400, 300, 200])
    network.join_market(inner)
    network.auction()
    network.buy(1.5)
    inner.offer(ev())
    network.run_at("16:45")
    assert [offered["kind"] for offered in inner.items("/outer-offers")] == ["fixed"]
    network.run_at("16:48")
    assert inner.schedule("ev-1") == [0.5, 0, 0, 1.5]
    network.run_at("16:55")
    assert inner.schedule("ev-1") == outer_load(outer)[:4] == [0.5, 1.5, 0, 0]


def test_what_the_outer_cell_holds_is_not_bid_on_the_market(network, inner, outer):
    network.join_market(inner)
    inner.offer(ev())
    network.run_at("16:45")
    network.auction(gate="16:58")
    inner.plan()
    assert inner.bids() == []


def test_an_outer_cell_sells_its_inner_cells_flexibility(network, inner, outer):
    outer.set_prices("17:00", RISING)
    network.join_market(outer)
    network.auction(gate="16:57")
    network.buy(2)
    inner.offer(ev())
    network.run_at("16:45", "16:55", "16:57")
    assert inner.schedule("ev-1") == [0, 2, 0, 0]


def test_while_the_outer_cell_is_down_its_order_stands_and_readings_wait(network, inner, outer):
    inner.offer(ev())
    network.run_at("16:45", "16:55")
    outer.http.stop()
    inner.offer(ev("ev-2", "18:00"))
    network.run_at("17:45", "18:00")
    assert inner.schedule("ev-2") == [0, 0, 2, 0]
    inner.meter(0.25, first_hour=17)
    network.run_at("18:01")
    assert outer.http.url in inner.get("/outer-cell")["problem"]
    outer.http.start()
    network.run_at("18:02")
    assert [reading["energy_kwh"] for reading in outer.items("/readings")] == [0.25]
    assert inner.get("/outer-cell")["problem"] is None


def test_a_sum_goes_up_once_all_of_its_meters_are_read_and_again_if_corrected(
    network, inner, outer
):
    inner.nest_in(outer, groups=1)
    inner.offer(ev("car"), ev("van", device_id="van"))
    network.run_at("16:45", "16:55", "18:00")
    reported = []
    for minute, (device, kwh) in enumerate((("ev", 1), ("van", 0.5), ("van", 0.25)), start=1):
        inner.meter(kwh, first_hour=17, device_id=device)
        network.run_at(f"18:0{minute}")
        reported.append([reading["energy_kwh"] for reading in outer.items("/readings")])
    assert reported == [[], [approx(1.5)], [approx(1.25)]]


def test_a_cycle_is_refused_even_across_three_servers(network, inner):
    middle, outer = (network.cell(name, lead_minutes=n) for name, n in (("b", 10), ("c", 5)))
    inner.nest_in(middle)
    middle.nest_in(outer)
    outer.configure(lead_minutes=20)
    for target in (inner, outer):
        refusal = outer.refusal("PUT", "/outer-cell", outer.link_to(target))
        assert refusal.startswith("409 cell_id:") and "would close a cycle" in refusal
    middle.http.stop()
    assert "cannot be ruled out" in outer.refusal("PUT", "/outer-cell", outer.link_to(inner))
    assert outer.send("GET", "/outer-cell").status_code == 404


def test_a_cell_of_the_same_name_on_another_server_is_no_cycle(network, inner):
    inner.nest_in(network.cell("inner", lead_minutes=5))
    assert len(inner.get("/lineage")["fingerprints"]) == 2


def test_a_link_that_cannot_work_is_refused_with_the_field_and_the_cause(network, inner, outer):
    link = inner.link_to(outer)
    for wrong, start in (
        ({"token": "unknown"}, "422 token: "),
        ({"token": outer.token, "cell_id": "nowhere"}, "422 cell_id: "),
        ({"token": outer.token, "prosumer_id": "nobody"}, "422 prosumer_id: "),
    ):
        assert inner.refusal("PUT", "/outer-cell", link | wrong).startswith(start)
    for settings, cause in (
        ({"lead_minutes": 15}, "409 lead_minutes (15) must exceed"),
        ({"slice_minutes": 30}, "409 slice_minutes is 60 here and 30"),
    ):
        outer.configure(**settings)
        assert inner.refusal("PUT", "/outer-cell", link).startswith(cause)
    network.run_at("16:45")
    assert "slice_minutes is 60 here" in inner.get("/outer-cell")["problem"]
    outer.http.stop()
    assert inner.refusal("PUT", "/outer-cell", link).startswith("422 url: ")
    assert link["token"] not in inner.send("GET", "/outer-cell").text


def test_a_cell_that_leaves_ends_its_offers_and_plans_for_itself(network, inner, outer):
    inner.offer(ev())
    network.run_at("16:45", "16:55", "17:10")
    inner.send("DELETE", "/outer-cell").raise_for_status()
    assert outer.items("/offers")[0]["cut_off_at"] == iso("18:00")
    inner.offer(ev("ev-2", "18:00"))
    network.run_at("17:45", "17:55")
    assert inner.schedule("ev-2") == [2, 0, 0, 0]
