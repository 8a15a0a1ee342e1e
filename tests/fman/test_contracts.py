"""Moving the offer's 2 kWh from 100 to 20 EUR/MWh gains 0.16 EUR, and deviates by 4 kWh."""

import pytest
from pytest import approx

from tests.fman.manager import iso, offer

STAYS, MOVES = [2, 0, 0, 0], [0, 0, 2, 0]
WEAR = {"decrease_eur_per_kwh": 0.05}


@pytest.mark.parametrize(
    ("rewards", "asked", "load", "cost_eur"),
    [
        ({"deviation_eur_per_kwh": "0.039"}, None, MOVES, 4 * 0.039),
        ({"deviation_eur_per_kwh": "0.041"}, None, STAYS, 0),
        ({"activation_eur": "0.15"}, None, MOVES, 0.15),
        ({"activation_eur": "0.17"}, None, STAYS, 0),
        ({"activation_eur": "0.13", "deviation_eur_per_kwh": "0.01"}, None, STAYS, 0),
        ({"deviation_eur_per_kwh": "0.02"}, WEAR, MOVES, 2 * 0.05 + 2 * 0.02),
        ({}, {"decrease_eur_per_kwh": 0.09}, STAYS, 0),
    ],
)
def test_a_plan_deviates_only_if_that_gains_more_than_it_costs(
    cell, rewards, asked, load, cost_eur
):
    cell.sign(rewards=rewards)
    cell.set_prices("10:00", [100, 80, 20, 60])
    cell.post_offers(offer(deviation_prices=asked))
    plan = cell.plan()
    assert cell.get("/offers/a")["schedule"]["energy_kwh"] == approx(load)
    assert plan["deviation_cost_eur"] == approx(cost_eur)
    assert plan["bound"] - 1e-9 <= plan["value"] == approx(plan["cost_eur"] + cost_eur)


def test_a_fee_is_paid_where_a_limit_needs_the_offer_and_saved_elsewhere(cell):
    cell.configure(location_limits={"weak": {"import_kw": 1}})
    cell.set_prices("10:00", [100, 80, 20, 60])
    cell.sign(rewards={"activation_eur": 5})
    cell.post_offers(offer(location="weak"), offer("b", device_id="van"))
    plan = cell.plan()
    assert plan["series"]["load_kwh"] == approx([2, 0, 1, 1], abs=1e-6)
    assert (plan["deviation_cost_eur"], plan["excess_kwh"]) == approx((5, 0))


def test_an_offer_is_bound_to_the_contract_that_covers_its_start(cell):
    cell.sign(valid_until=iso("11:00"))
    cell.put("/contracts/next", {"prosumer_id": "ann", "valid_from": iso("11:00")})
    cell.post_offers(offer(), offer("b", "11:00", device_id="van"), offer("c", prosumer_id="bob"))
    assert [state["contract_id"] for state in cell.items("/offers")] == ["ann-1", "next", None]
    assert cell.post("/offers", offer("d", device_id=None))["reason"].startswith("device_id")


def test_only_the_end_of_a_contract_can_change_and_no_two_overlap(cell):
    terms = {"prosumer_id": "ann", "valid_from": iso("00:00")}
    cell.sign()
    cell.sign(valid_until=iso("12:00"))
    assert cell.get("/contracts/ann-1")["valid_until"] == iso("12:00")
    for name, change, refusal in (
        ("ann-1", {"rewards": {"monthly_eur": 1}}, "409 rewards: cannot change"),
        ("new", {"valid_from": iso("11:59")}, 'overlaps the contract "ann-1"'),
        ("new", {"prosumer_id": "eve"}, "422 prosumer_id: the cell has no"),
        ("new", {"rewards": {"monthly_eur": "-1"}}, "422 rewards.monthly_eur"),
        ("new", {"trading": "direct", "rewards": {"monthly_eur": 1}}, "are for delegated trading"),
    ):
        assert refusal in cell.refusal("PUT", f"/contracts/{name}", terms | change)


def test_an_offer_that_is_too_dear_is_rejected_unless_its_prices_are_not_paid(cell):
    cell.configure(max_deviation_price_eur_per_kwh=0.1, max_shift_price_eur_per_hour=0.5)
    cell.sign("bob")
    dear = {"increase_eur_per_kwh": [9, 0.1, 0.2, 0.1]}
    results = cell.post_offers(
        offer("dear", deviation_prices=dear),
        offer("heat", deviation_prices=WEAR, vector="heat", cop=3),
        offer("shift", deviation_prices={"shift_eur_per_hour": 1}, latest_start=iso("11:00")),
        offer("at the cap", deviation_prices={"increase_eur_per_kwh": [9, 0.1, 0.1, 0.1]}),
        offer("delegated", deviation_prices=dear, prosumer_id="bob"),
    )
    assert [result["outcome"] for result in results] == 3 * ["rejected"] + 2 * ["accepted"]
    assert "increase_eur_per_kwh: slice 2 asks 0.2 EUR" in results[0]["reason"]
    assert "asks 0.15 EUR for a kWh of electricity" in results[1]["reason"]


def test_a_successor_ends_a_contract_only_if_it_is_itself_stored(cell):
    cell.sign()
    terms = {"prosumer_id": "ann", "valid_from": iso("12:00")}
    cell.put("/contracts/ann-1", terms | {"valid_from": iso("00:00"), "valid_until": iso("20:00")})
    cell.put("/contracts/ann-3", terms | {"valid_from": iso("20:00")})
    path = "/contracts/ann-2?replaces=ann-1"
    assert 'overlaps the contract "ann-3"' in cell.refusal("PUT", path, terms)
    assert "of this prosumer" in cell.refusal("PUT", path, terms | {"prosumer_id": "bob"})
    assert cell.get("/contracts/ann-1")["valid_until"] == iso("20:00")
    for _ in range(2):
        cell.put(path, terms | {"valid_until": iso("20:00")})
    ends = [each["valid_until"] for each in cell.items("/contracts")]
    assert ends == [iso("12:00"), iso("20:00"), None]
