"""Every figure here can be worked out by hand from the prices 100, 80, 20 and 60 EUR/MWh."""

import pytest
from pytest import approx

from flexoffer import InputError
from fman.markets.trading.tables import TradeRow
from tests.fman.manager import at, iso, offer


@pytest.fixture(autouse=True)
def _prices(cell):
    cell.set_prices("10:00", [100, 80, 20, 60])


def hours(spans):
    return [(int(each["start"][11:13]), int(each["end"][11:13])) for each in spans]


def move(found, direction):
    own = found["change"][direction]
    return (
        approx(own["energy_kwh"], abs=1e-4),
        approx(own["price_eur_per_mwh"], abs=0.01),
        hours(own["spans"]),
    )


def obstacles(found):
    return [
        (each["to"], each["cause"], each["location"], hours(each["spans"]))
        for each in found["weighing"]["obstacles"]
    ]


def test_a_move_is_weighed_against_its_contract_at_the_prices_that_the_plan_saw(cell):
    cell.configure(goal={"tariff_eur_per_mwh": 10}, limits={"import_kw": 2})
    cell.sign(rewards={"deviation_eur_per_kwh": "0.01", "activation_eur": "0.05"})
    cell.post_offers(offer("a/1", deviation_prices={"increase_eur_per_kwh": 0.02}))
    plan = cell.plan()
    cell.set_prices("10:00", [1, 2, 3, 4])
    cell.configure(goal={"objective": "peak"})

    found = cell.get("/explanations/a%2F1")
    assert (found["source"], found["plan_id"], found["left_out"]) == ("plan", plan["id"], None)
    assert found["price_eur_per_mwh"] == [100, 80, 20, 60]
    assert move(found, "decrease") == (2, 110, [(10, 11)])
    assert move(found, "increase") == (2, 30, [(12, 13)])
    change, weighing = found["change"], found["weighing"]
    assert (change["saving_eur"], weighing["gain"]) == approx((0.16, 0.16))
    assert (change["deviation_eur"], change["activation_eur"]) == approx(
        (2 * 0.02 + 2 * 0.01, 0.05)
    )
    # The load stands at the limit, which all the same keeps it from nothing.
    assert (weighing["forgone_eur"], obstacles(found)) == (0, [])


def test_an_agent_gets_its_own_changes_but_not_the_cells_goal_load_or_trades(cell):
    cell.configure(goal={"objective": "peak"})
    cell.set_series("base_load_kw", [5, 3, 5, 5])
    cell.post_offers(offer())
    plan = cell.plan()
    ann, bob = (cell.acting_as("agent", prosumer_id=name) for name in ("ann", "bob"))
    found = ann.get("/explanations/a")
    assert (found["plan_id"], found["weighing"]) == (plan["id"], None)
    assert move(found, "increase") == (2, 80, [(11, 12)])
    assert bob.refusal("GET", "/explanations/a") == '404 there is no offer "a"'


def test_a_default_stays_where_no_move_pays_for_itself(cell):
    cell.post_offers(offer(deviation_prices={"increase_eur_per_kwh": 0.09}))
    cell.plan()
    found = cell.get("/explanations/a")
    assert found["change"]["increase"] is found["change"]["decrease"] is None
    assert found["weighing"]["proved_best"]


def test_only_the_limit_that_stood_in_an_offers_way_is_named(cell):
    cell.configure(limits={"import_kw": 10}, location_limits={"east": {"import_kw": 1.5}})
    cell.post_offers(offer("a", location="east"), offer("b", prosumer_id="bob"))
    cell.plan()
    found = cell.get("/explanations/a")
    assert move(found, "increase") == (2, (1.5 * 20 + 0.5 * 60) / 2, [(12, 14)])
    assert found["weighing"]["forgone_eur"] == approx(0.5 * (60 - 20) / 1000, abs=1e-5)
    assert obstacles(found) == [
        ("default", "limit", "east", [(10, 11)]),
        ("best", "limit", "east", [(12, 13)]),
    ]
    free = cell.get("/explanations/b")
    assert (obstacles(free), free["weighing"]["proved_best"]) == ([], True)


def test_another_goals_gain_is_in_its_own_unit_and_may_cost_money(cell):
    cell.configure(goal={"objective": "peak", "worth_eur": 3})
    cell.set_series("base_load_kw", [5, 3, 5, 5])
    cell.post_offers(offer())
    cell.plan()
    found = cell.get("/explanations/a")
    weighing = found["weighing"]
    assert (weighing["unit"], weighing["gain"], weighing["gain_eur"]) == (
        "kW",
        approx(2),
        approx(6),
    )
    assert (found["change"]["saving_eur"], weighing["proved_best"]) == (approx(0.04), True)


def test_heat_is_counted_as_electricity_and_switches_at_their_price(cell):
    modes = [{"name": "off", "power_share": 0}, {"name": "on"}]
    default = {"start": iso("10:00"), "energy_kwh": [8, 0, 0, 0], "modes": ["on", *["off"] * 3]}
    pump = {"vector": "heat", "cop": 4, "max_energy_kwh": [8] * 4, "default_schedule": default}
    switching = {"modes": modes, "current_mode": "on", "switch_cost_eur": 0.01}
    cell.post_offers(offer(**pump, switching=switching, total_energy={"min_kwh": 8, "max_kwh": 8}))
    cell.plan()
    found = cell.get("/explanations/a")
    assert move(found, "increase") == (2, 20, [(12, 13)])
    assert (found["change"]["saving_eur"], found["change"]["switching_eur"]) == approx((0.16, 0.02))
    assert found["weighing"]["forgone_eur"] == 0


def test_an_offer_that_a_buyer_was_deciding_on_is_said_to_be_held_and_no_other(cell):
    cell.post_offers(offer("a"), offer("b", prosumer_id="bob"))
    with cell.service.database.write() as db:
        times = {"number": 1, "starts_at": at("10:00"), "ends_at": at("14:00")}
        db.add(TradeRow(cell_id="north", auction_id="x", reserved=["a"], trade_json="", **times))
    cell.plan()
    held, free = cell.get("/explanations/a"), cell.get("/explanations/b")
    assert (held["source"], held["weighing"]["held"], obstacles(held)) == ("plan", "buyer", [])
    assert held["change"]["increase"] is held["change"]["decrease"] is None
    assert not held["weighing"]["proved_best"]
    assert (free["weighing"]["held"], move(free, "increase")) == (None, (2, 20, [(12, 13)]))


def test_a_schedule_set_by_hand_is_never_put_down_to_a_plan(cell):
    cell.post_offers(offer())
    cell.plan()
    cell.order("a", [0, 2, 0, 0])
    cell.send("DELETE", "/manual-schedules/a").raise_for_status()
    found = cell.get("/explanations/a")
    assert (found["source"], found["plan_id"], found["weighing"]) == ("manual", None, None)
    assert found["change"]["saving_eur"] == approx(0.04)


@pytest.mark.both_databases
def test_an_offer_without_a_schedule_names_the_last_plan_that_could_have_given_one(cell):
    cell.post_offers(offer("late", "11:00"), offer("odd", "10:00", prosumer_id="nobody"))
    assert cell.get("/explanations/late")["left_out"] is None
    plan = cell.plan()
    cell.run_at("11:10")
    cell.plan()
    found = cell.get("/explanations/late")
    assert found["left_out"] == {
        "plan_id": plan["id"],
        "failed": False,
        "reason": "no price from 2024-01-16T14:00Z to 2024-01-16T15:00Z",
    }
    assert (found["source"], found["price_eur_per_mwh"]) == (None, [80, 20, 60, None])
    assert cell.get("/explanations/odd")["left_out"] is None


def test_a_plan_that_failed_is_named(cell, monkeypatch):
    def refuse(*_arguments):
        raise InputError("it cannot be planned")

    monkeypatch.setattr("fman.planning.tasks.draft_plan", refuse)
    cell.post_offers(offer())
    job = cell.post("/plans")
    cell.service.run_due()
    left_out = cell.get("/explanations/a")["left_out"]
    assert left_out == {"plan_id": job["id"], "failed": True, "reason": None}
