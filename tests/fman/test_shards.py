"""Large plans, made small by a shard size of a few offers."""

import numpy as np
import pytest
from pytest import approx
from sqlalchemy import func, select, update

from flexoffer import FlexOffer, Schedule, check_schedule
from flexoffer.optimise import coupled
from fman.core.offers.tables import OfferRow
from fman.planning import publishing
from fman.planning.shards.runner import ShardRunner
from fman.planning.shards.tables import ShardRow
from tests.fman.manager import at, iso, offer

PRICES = np.array([100, 80, 20, 60])
COUNT = 60


def car(number, **fields):
    kwh = 0.5 + number / COUNT
    return offer(
        f"car-{number}",
        device_id=f"car-{number}",
        total_energy={"min_kwh": kwh, "max_kwh": kwh},
        default_schedule={"start": iso("10:00"), "energy_kwh": [kwh, 0, 0, 0]},
        **fields,
    )


CARS = [car(number) for number in range(COUNT)]
TOTAL_KWH = sum(each["total_energy"]["min_kwh"] for each in CARS)


@pytest.fixture(autouse=True)
def _small_shards(monkeypatch):
    monkeypatch.setenv("FMAN_SHARD_OFFERS", "5")
    monkeypatch.setattr(coupled, "_SAMPLE", 8)
    monkeypatch.setattr(coupled, "_LEAST_QUOTA", 2)


@pytest.fixture
def fleet(cell):
    cell.set_prices("10:00", [*PRICES.tolist(), 90, 90])
    cell.post_offers(*CARS)
    return cell


def published(cell):
    return {item["offer_id"]: item["schedule"] for item in cell.items("/schedules", limit=1000)}


def load_kwh(cell):
    return np.sum([each["energy_kwh"] for each in published(cell).values()], axis=0)


def shards_left(cell):
    with cell.service.database.read() as db:
        return db.scalar(select(func.count()).select_from(ShardRow))


def test_every_car_charges_in_the_cheapest_hour(fleet):
    plan = fleet.plan()
    assert (plan["planned_offers"], plan["changed_schedules"]) == (COUNT, COUNT)
    assert plan["cost_eur"] == approx(TOTAL_KWH * 0.020) == plan["bound"]
    assert load_kwh(fleet) == approx([0, 0, TOTAL_KWH, 0])
    assert fleet.plan()["changed_schedules"] == 0 == shards_left(fleet)


@pytest.mark.both_databases
def test_under_a_limit_the_hours_fill_in_order_of_price(fleet):
    fleet.configure(limits={"import_kw": 25})
    plan = fleet.plan()
    assert load_kwh(fleet) == approx([0, TOTAL_KWH - 50, 25, 25], abs=1e-4)
    assert load_kwh(fleet) == approx(plan["series"]["load_kwh"])
    schedules = published(fleet)
    assert len(fleet.items("/schedules")) == len(schedules) == COUNT
    for each in CARS:
        assert check_schedule(FlexOffer(**each), Schedule(**schedules[each["id"]])) is None


def test_a_limit_that_cannot_be_met_publishes_the_repaired_schedules_once(fleet):
    fleet.configure(limits={"import_kw": 10})
    plan = fleet.plan()
    assert plan["excess_kwh"] == approx(TOTAL_KWH - 40, abs=1e-3)
    assert load_kwh(fleet) == approx(plan["series"]["load_kwh"])
    assert len(fleet.items("/schedules")) == COUNT


def test_locations_manual_schedules_modes_and_running_offers_all_count(fleet):
    fleet.configure(location_limits={"lane": {"import_kw": 3}})
    fleet.put("/prosumers/bob", {"location": "lane"})
    fleet.order("car-0", [0, 0.5, 0, 0])
    steady = {"start": iso("10:00"), "energy_kwh": [0, 0, 0.25, 0]}
    early = {"assign_before": iso("09:35"), "total_energy": None, "default_schedule": steady}
    modes = {"modes": [{"name": "off", "power_share": 0}, {"name": "on"}]}
    default = {"start": iso("10:00"), "energy_kwh": [2, 0, 0, 0], "modes": ["on", *["off"] * 3]}
    fleet.post_offers(
        *(offer(f"run-{n}", prosumer_id="bob", device_id=f"run-{n}", **early) for n in range(8)),
        offer("pump", prosumer_id="bob", switching=modes, default_schedule=default),
    )
    fleet.run_at("09:40")
    plan = fleet.plan()
    assert plan["series"]["fixed_load_kwh"] == approx([0, 0, 2, 0])
    assert published(fleet)["pump"]["modes"] == ["off", "off", "off", "on"]
    assert published(fleet)["car-0"]["energy_kwh"] == [0, 0.5, 0, 0]
    assert load_kwh(fleet) == approx(plan["series"]["load_kwh"])


def test_a_car_moves_only_if_that_pays_its_activation_fee(cell):
    cell.sign(rewards={"activation_eur": "0.079"})
    cell.set_prices("10:00", PRICES.tolist())
    cell.post_offers(*CARS)
    plan = cell.plan()
    kwh = np.array([each["total_energy"]["min_kwh"] for each in CARS])
    moves = kwh * 0.080 > 0.079
    assert load_kwh(cell) == approx([kwh[~moves].sum(), 0, kwh[moves].sum(), 0])
    assert plan["deviation_cost_eur"] == approx(0.079 * moves.sum())
    assert plan["value"] == approx(plan["bound"])


def test_offers_that_other_code_packed_are_read_from_their_json(fleet):
    with fleet.service.database.write() as db:
        db.execute(update(OfferRow).values(packed=b"of an older release"))
    assert fleet.plan()["cost_eur"] == approx(TOTAL_KWH * 0.020)


def test_a_shard_whose_helper_died_is_done_by_the_plans_own_worker(fleet, monkeypatch):
    monkeypatch.setattr("fman.planning.shards.runner._LEAST_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(ShardRunner, "_call_helpers", lambda shards, _: [shards._take()][:0])
    fleet.plan()
    assert load_kwh(fleet) == approx([0, 0, TOTAL_KWH, 0])


def test_a_publication_that_breaks_off_shows_nothing_and_is_finished_later(fleet, monkeypatch):
    assign_plan, calls = publishing.assign_plan, []

    def die_at_the_third(*arguments):
        calls.append(None)
        if len(calls) == 3:
            raise ConnectionError
        return assign_plan(*arguments)

    monkeypatch.setattr(publishing, "assign_plan", die_at_the_third)
    job = fleet.post("/plans")
    fleet.service.run_due()
    assert (published(fleet), fleet.items("/plans")) == ({}, [])
    fleet.send("DELETE", "/offers/car-59").raise_for_status()

    fleet.service.clock.set(at("10:01"))
    fleet.service.run_due()
    plan = fleet.get(f"/plans/{job['id']}")
    assert (plan["planned_offers"], list(plan["unplanned"])) == (COUNT - 1, ["car-59"])
    assert [item["version"] for item in fleet.items("/schedules")] == [1] * (COUNT - 1)
    assert shards_left(fleet) == 0
