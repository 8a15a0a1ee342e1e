"""A car that needs 12 kWh from 10:00 to 14:00, at up to 8 kW, in hourly slices."""

from datetime import timedelta

import numpy as np
import pytest

from tests.fman.conftest import cell, start  # noqa: F401
from tests.fman.manager import at, iso, offer
from tests.library.afrr.cases import ANY_SIZE

PRICES = [40, 60, 80, 100]
REQUEST = {
    "start": iso("10:00"),
    "increase_price_eur_per_mwh": PRICES,
    "decrease_price_eur_per_mwh": [400, 60, 80, 100],
    "rules": ANY_SIZE,
}


def car(id="a", **fields):
    default = {"start": iso("10:00"), "energy_kwh": [8, 4, 0, 0]}
    total = {"min_kwh": 12, "max_kwh": 12}
    return offer(id, max_energy_kwh=[8] * 4, total_energy=total, default_schedule=default) | fields


def finished(manager, path, request):
    job = manager.post(path, request)
    manager.service.run_due()
    return manager.get(f"{path}/{job['id']}")


def accepted(manager, request=REQUEST):
    bid = finished(manager, "/bids", request)
    manager.put(f"/bids/{bid['id']}/acceptance", {})
    manager.service.run_due()
    return bid


def schedule(manager, offer_id="a"):
    return manager.get(f"/offers/{offer_id}")["schedule"]["energy_kwh"]


def activate(manager, name, power_kw, **more):
    body = {"direction": "decrease", "power_kw": power_kw} | more
    return manager.send("PUT", f"/activations/{name}", body)


@pytest.fixture
def eve(cell):  # noqa: F811
    cell.service.clock.set(at("09:30") - timedelta(days=1))
    cell.set_prices("10:00", PRICES)
    cell.post_offers(car())
    return cell


@pytest.fixture
def sold(eve):
    """8 kW of decrease at 10:00, and the energy of the two cheapest hours."""
    bid = finished(eve, "/bids", REQUEST)
    assert (bid["day_ahead_kw"], bid["decrease_kw"]) == ([8, 4, 0, 0], [8, 0, 0, 0])
    for _ in range(2):
        eve.put(f"/bids/{bid['id']}/acceptance", {})
    eve.service.run_due()
    return eve


def test_a_later_plan_keeps_the_position_with_a_new_offer_and_other_prices(sold):
    sold.set_prices("10:00", PRICES[::-1])
    sold.post_offers(car("b"))
    assert sold.plan()["warnings"] == []
    assert schedule(sold, "b") == pytest.approx([8, 4, 0, 0], abs=0.01)
    assert sold.get("/explanations/b")["weighing"]["held"] == "reserve"


def test_sustained_reserve_leaves_out_the_devices_and_the_grid_room_that_afrr_holds(sold):
    sold.post_offers(offer("other", prosumer_id="bob"))
    found = finished(sold, "/reserves", {"duration_minutes": 60})
    assert (found["offers_committed"], found["baseline_kw"][0]) == (1, pytest.approx(8 + 2))
    assert found["decrease_kw"] == pytest.approx([2, 0, 0, 0])
    sold.configure(limits={"export_kw": 1})
    sold.set_series("base_load_kw", [-2.5, 0, 0, 0])
    found = finished(sold, "/reserves", {"duration_minutes": 60})
    assert found["decrease_kw"][0] == pytest.approx(10 - 2.5 - 8 + 1)


def test_a_device_without_reserve_keeps_the_position_too(eve):
    bid = finished(eve, "/bids", REQUEST | {"rules": {"energy_step_kw": 1}})
    assert "too small" in bid["warnings"][0]
    eve.put(f"/bids/{bid['id']}/acceptance", {})
    eve.set_prices("10:00", PRICES[::-1])
    eve.plan()
    assert schedule(eve) == pytest.approx([8, 4, 0, 0], abs=0.01)
    eve.post_offers(car("b"))
    eve.plan()
    obstacles = eve.get("/explanations/b")["weighing"]["obstacles"]
    assert {each["cause"] for each in obstacles} == {"wholesale"}


def test_a_plan_says_when_the_devices_can_no_longer_keep_what_was_sold(sold):
    sold.post_offers(offer("small"))
    reserve, position = sold.plan()["warnings"]
    assert "6 kW less than the aFRR that is sold" in reserve
    assert "position, or the export limit, cannot be kept" in position


def test_an_activation_changes_a_running_schedule_and_its_energy_is_made_up(sold):
    sold.wait_until("10:30")
    cursor = sold.get("/schedules")["next"]
    for _ in range(2):
        assert activate(sold, "x", 6).json()["assigned_kw"] == 6
    (news,) = sold.items("/schedules", after=cursor, wait_seconds=5)
    assert news["schedule"]["energy_kwh"] == pytest.approx([5, 7, 0, 0])
    assert news["activation"] == {"start": iso("10:30"), "pace_kwh": pytest.approx(2)}
    assert "only 2 kW" in activate(sold, "y", 3).json()["detail"]
    sold.wait_until("10:45")
    assert activate(sold, "y", 2).json()["assigned_kw"] == 2
    assert sold.items("/schedules")[-1]["activation"]["pace_kwh"] == pytest.approx(0)
    assert schedule(sold) == pytest.approx([4.5, 7.5, 0, 0])
    assert "sold no increase" in activate(sold, "z", 1, direction="increase").json()["detail"]


def test_an_activation_of_the_next_slice_outlasts_the_plan_before_it(sold):
    sold.wait_until("09:50")
    assert sold.get("/timetable")["on_call"]
    assert activate(sold, "x", 8, start=iso("10:00")).json()["devices"] == 1
    (recovery,) = sold.plan()["warnings"]
    assert "too high by up to 3.999 kW" in recovery
    assert schedule(sold) == pytest.approx([0, 8, 4, 0])
    assert sold.get("/explanations/a")["source"] == "activation"


def test_an_operators_own_schedule_is_not_activated(sold):
    sold.order("a", [8, 0, 4, 0])
    sold.wait_until("10:10")
    assert activate(sold, "x", 8).json()["devices"] == 0


def test_a_wait_on_the_feed_ends_with_an_empty_page_if_nothing_comes(sold):
    cursor = sold.get("/schedules")["next"]
    assert sold.get("/schedules", after=cursor, wait_seconds=1) == {"items": [], "next": cursor}


def test_a_device_that_has_fallen_back_is_not_counted_on(sold):
    sold.wait_until("10:10")
    notice = {"offer_id": "a", "start": iso("10:05"), "cause": "device_fault"}
    sold.post("/fallbacks", {"fallbacks": [notice]})
    assert activate(sold, "x", 8).json()["assigned_kw"] == 0


@pytest.mark.both_databases
def test_activations_and_imbalance_are_settled_and_corrected_by_later_prices(sold):
    def amounts():
        sold.settle()
        totals = sold.get("/statements/2024-01/market:wholesale")["totals"]
        return {kind: float(total["amount_eur"]) for kind, total in totals.items()}

    sold.wait_until("10:30")
    activate(sold, "x", 6)
    sold.wait_until("12:20")
    sold.meter(6, 3)
    assert amounts() == {"day_ahead": 8 * 0.04 + 4 * 0.06}
    sold.set_series("long_price_eur_per_mwh", [300, 20])
    sold.set_series("short_price_eur_per_mwh", [500, 90])
    # Of the 3 kWh called, 1 is missing. In the next hour 1 kWh is left over.
    assert amounts() == pytest.approx({"day_ahead": 0.56, "reserve": -1.5, "imbalance": 0.5 - 0.02})
    sold.set_series("short_price_eur_per_mwh", [400])
    assert amounts() == pytest.approx({"day_ahead": 0.56, "reserve": -1.2, "imbalance": 0.4 - 0.02})


def test_a_replan_trades_into_the_cheaper_hour_and_keeps_the_reserve(sold):
    sold.wait_until("09:40")
    request = {"start": iso("10:00"), "price_eur_per_mwh": [90, 70, 80, 30], "rules": ANY_SIZE}
    replan, twin = (finished(sold, "/replans", request) for _ in range(2))
    assert replan["trade_kw"] == [0, -4, 0, 4]
    assert replan["cost_eur"] == pytest.approx(4 * (0.03 - 0.07))
    sold.put(f"/replans/{replan['id']}/acceptance", None)
    sold.service.run_due()
    assert schedule(sold) == pytest.approx([8, 0, 0, 4], abs=0.01)
    position = sold.items("/position", start=iso("10:00"), end=iso("14:00"))
    assert [each["intraday_kw"] for each in position] == [0, -4, 0, 4]
    assert "409 the position has changed" in sold.refusal(
        "PUT", f"/replans/{twin['id']}/acceptance"
    )


def test_a_replan_buys_back_what_an_activation_took_from_a_running_offer(sold):
    sold.wait_until("10:30")
    activate(sold, "x", 6)
    request = {"start": iso("11:00"), "price_eur_per_mwh": [60, 80, 100], "rules": ANY_SIZE}
    assert finished(sold, "/replans", request)["trade_kw"] == [3, 0, 0]


def test_only_what_the_market_took_can_be_activated(eve):
    path = f"/bids/{finished(eve, '/bids', REQUEST)['id']}/acceptance"
    assert "not between 0 and the bid" in eve.refusal("PUT", path, {"decrease_kw": [9, 0, 0, 0]})
    eve.put(path, {"decrease_kw": [5, 0, 0, 0]})
    assert "other amounts" in eve.refusal("PUT", path, {})
    second = f"/bids/{finished(eve, '/bids', REQUEST)['id']}/acceptance"
    assert "already has a position" in eve.refusal("PUT", second, {})
    eve.wait_until("10:00")
    assert "only 5 kW" in activate(eve, "x", 6).json()["detail"]


@pytest.mark.parametrize("where", ["cell", "location"])
def test_a_bid_sells_only_what_can_be_made_up_within_a_limit(eve, where):
    limit = {"import_kw": 4.5}
    if where == "cell":
        eve.configure(limits=limit)
        eve.set_series("base_load_kw", [1] * 4)
    else:
        eve.configure(location_limits={"street": limit})
        eve.set_series("base_load_kw", [1] * 4, location="street")
        eve.put("/prosumers/ann", {"location": "street"})
    bid = accepted(eve)
    # The three later hours can take 10.5 of the 12 kWh.
    assert (bid["day_ahead_kw"], bid["decrease_kw"]) == ([3.5, 3.5, 3.5, 1.5], [2, 0, 0, 0])
    eve.wait_until("10:00")
    assert activate(eve, "x", 2).json()["assigned_kw"] == 2
    assert schedule(eve) == pytest.approx([1.5, 3.5, 3.5, 3.5], abs=1e-4)


def test_later_plans_leave_room_to_recover_and_a_lower_limit_outranks_the_reserve(eve):
    eve.configure(limits={"import_kw": 6})
    # The delivery is one hour, so no position binds the hours of the recovery.
    first_hour = {"increase_price_eur_per_mwh": [40], "decrease_price_eur_per_mwh": [400]}
    assert accepted(eve, REQUEST | first_hour)["decrease_kw"] == [6]
    later = {"start": iso("10:00"), "energy_kwh": [0, 6, 0, 0]}
    needs = {"max_energy_kwh": [0, 6, 6, 6], "total_energy": {"min_kwh": 6, "max_kwh": 6}}
    eve.post_offers(offer("b", device_id="van", default_schedule=later, **needs))
    assert eve.plan()["warnings"] == []
    eve.configure(limits={"import_kw": 5})
    # Of 15 kWh in the three later hours the van needs 6, so the car must take 3 in the first.
    assert "up to 4 kW less than the aFRR" in eve.plan()["warnings"][0]
    assert max(np.add(schedule(eve), schedule(eve, "b"))) < 5.001
    eve.configure(limits={"import_kw": 6})
    eve.plan()
    eve.wait_until("10:00")
    assert activate(eve, "x", 6).json()["assigned_kw"] == 6
    assert np.add(schedule(eve), schedule(eve, "b")) == pytest.approx([0, 6, 6, 6], abs=1e-3)


def test_a_bid_that_cannot_be_made_names_the_cause(eve):
    later = REQUEST | {"start": iso("11:00")}
    job = eve.post("/bids", later)
    eve.service.run_due()
    assert "offers end at 2024-01-16T14:00Z" in eve.refusal("GET", f"/bids/{job['id']}")
    eve.wait_until("08:00")
    assert "closed at 2024-01-15T11:00Z" in eve.refusal("POST", "/bids", REQUEST)
