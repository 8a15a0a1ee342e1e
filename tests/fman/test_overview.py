"""The timeline, the savings and what comes next, against sums that the tests work out."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from flexoffer import Schedule, envelope
from flexoffer.simulator.savings import measure_savings
from fman.views.overview import summing
from fmts.offline.inputs import Inputs
from fmts.simulation.demo import savings
from fmts.simulation.demo.day import build_day
from fmts.simulation.demo.deployment import Deployment
from tests.fman.manager import at, iso, offer, reading
from tests.library.aggregation import generated


def timeline(cell, start="10:00", end="14:00"):
    return cell.get("/timeline", start=iso(start), end=iso(end))


def waiting_car(hour):
    """It has not charged yet, so again it offers to do so at once, or by 14:00."""
    start, slices = f"{hour}:00", 14 - hour
    default = {"start": iso(start), "energy_kwh": [2] + [0] * (slices - 1)}
    return offer(f"at-{hour}", start, max_energy_kwh=[2] * slices, default_schedule=default)


@pytest.mark.both_databases
def test_energy_that_rolling_plans_put_off_again_is_planned_and_saved_once(cell):
    cell.set_prices("10:00", [100, 80, 60, 20])
    cell.sign(trading="delegated", rewards={"deviation_eur_per_kwh": "0.001"})
    for hour in range(10, 14):
        cell.wait_until(f"{hour - 1:02}:30")
        cell.post_offers(waiting_car(hour))
        cell.run_at(f"{hour - 1:02}:55")
        if hour == 10:
            ahead = cell.get("/overview")["next"]
            assert ahead["shift"] == {"start": iso("10:00"), "end": iso("11:00"), "change_kw": -2}
            assert (ahead["plan_at"], ahead["period_at"]) == (iso("10:55"), iso("11:00"))
    cell.wait_until("14:00")
    cell.meter(0.5, 0, 0, 2)
    cell.settle()
    shown = timeline(cell)
    assert shown["planned_kw"] == [0, 0, 0, 2]
    assert shown["default_kw"] == shown["most_kw"] == [2, 2, 2, 2]
    assert shown["least_kw"] == [0, 0, 0, 2]
    assert shown["savings"]["planned_eur"] == approx(2 * (0.100 - 0.020))
    assert shown["savings"]["metered_eur"] == approx(1.5 * 0.100 - 2 * 0.020)

    cell.meter(0)
    cell.settle()
    overview, month = cell.get("/overview"), cell.get("/statements/2024-01")
    assert timeline(cell)["metered_kw"] == [0, 0, 0, 2]
    assert overview["today"] == overview["this_month"] == timeline(cell)["savings"]
    assert overview["today"] == {
        "offers": 4,
        "unpriced_offers": 0,
        "planned_eur": approx(0.16),
        "metered_eur": approx(0.16),
        "rewards_eur": approx(float(month["total_eur"])),
    }
    assert (month["gain_eur"], float(month["total_eur"]) > 0) == (approx(0.16), True)

    before = timeline(cell)
    cell.send("DELETE", "/prosumers/ann").raise_for_status()
    assert timeline(cell) == before
    cell.wait_until("23:00")  # Midnight in the cell's zone.
    overview = cell.get("/overview")
    assert (overview["today"]["offers"], overview["this_month"]["offers"]) == (0, 4)


@pytest.mark.both_databases
def test_a_run_that_is_brought_forward_saves_what_its_default_would_have_cost(cell):
    cell.set_prices("10:00", [20, 50, 100])
    default = {"start": iso("12:00"), "energy_kwh": [2]}
    run = {"latest_start": iso("12:00"), "min_energy_kwh": [2], "max_energy_kwh": [2]}
    cell.post_offers(offer(default_schedule=default, **run))
    cell.plan()
    cell.wait_until("11:00")
    cell.meter(2)
    cell.settle()
    today = cell.get("/overview")["today"]
    assert today["planned_eur"] == today["metered_eur"] == approx(2 * (0.100 - 0.020))
    cell.run_at("11:55")
    shown = timeline(cell, "10:00", "13:00")
    assert (shown["planned_kw"], shown["default_kw"]) == ([2, 0, 0], [0, 0, 2])


def test_energy_that_comes_back_hours_later_is_priced_then(cell):
    """By default the car takes 2 kWh in each of two hours. A pause makes it need a third."""
    cell.set_prices("10:00", [100, 80, 20, 20, 20])
    for name, start in (("first", "10:00"), ("next", "11:00")):
        default = {"start": iso(start), "energy_kwh": [2, 2, 0, 0]}
        need = {"min_kwh": 4, "max_kwh": 4}
        cell.post_offers(offer(name, start, total_energy=need, default_schedule=default))
        if name == "first":
            cell.order(name, [0, 2, 2, 0])
            cell.wait_until("10:30")
    cell.wait_until("15:00")
    cell.meter(0, 2, 2, 0, 0)
    cell.settle()
    assert cell.get("/overview")["today"]["metered_eur"] == approx(2 * (0.100 - 0.020))


@pytest.mark.slow
def test_the_savings_are_near_what_unsteered_twins_of_the_homes_pay_more():
    day = build_day(savings.DEFAULTS, Inputs(None, None), None, None, (None, None), 12, 1)
    with Deployment(day, 1) as deployment:
        cell = deployment.start_cell("demo")
        agent = deployment.start_agent(horizon_hours=24, forecast_slices=day.grid.slices + 1)
        deployment.enrol(agent, cell, day.homes)
        deployment.run(lambda _now: [cell.manager, agent], lambda *_: None)
        twins = deployment.recorder.compare().values()
        cell.call("POST", "/settlements")
        cell.manager.service.run_due()
        shown = cell.call("GET", "/overview")["this_month"]["metered_eur"]
    true = measure_savings(day, twins)
    assert shown == approx(true.metered_saving_eur + true.wear_eur, rel=0.1)


@pytest.mark.parametrize("shard_offers", [5, 2000])
def test_the_timeline_adds_up_offers_of_every_kind(shard_offers, request, monkeypatch):
    monkeypatch.setenv("FMAN_SHARD_OFFERS", str(shard_offers))
    monkeypatch.setattr(summing, "_OFFERS_AT_ONCE", shard_offers)
    cell = request.getfixturevalue("cell")
    kinds = ["room", "heat_room", "hourly_room", "ev", "battery", "appliance"]
    rng, grid = np.random.default_rng(0), generated.GRID
    offers = generated.fleet(rng, [getattr(generated, kind) for kind in kinds], 18)
    cell.service.clock.set(grid.start - timedelta(minutes=30))
    cell.configure(slice_minutes=15)
    cell.set_prices("00:00", rng.normal(80, 60, grid.slices).tolist(), minutes=15)
    cell.post_offers(*(each.model_dump(mode="json") | {"prosumer_id": "ann"} for each in offers))
    assert cell.plan()["planned_offers"] == len(offers)

    def kw(schedules):
        return generated.load(offers, schedules).reshape(-1, 3).sum(axis=1) * 4

    def shown(name):
        return np.nan_to_num(np.array(answer[name], float))

    answer = timeline(cell, "00:00", "08:00")
    assigned = {each["offer_id"]: Schedule(**each["schedule"]) for each in cell.items("/schedules")}
    assert shown("planned_kw") == approx(kw(assigned), abs=1e-5)
    assert shown("default_kw") == approx(kw(generated.defaults(offers)), abs=1e-5)
    least_kwh, most_kwh = envelope(offers, grid)
    assert shown("least_kw") == approx(4 * least_kwh, abs=1e-5)
    assert shown("most_kw") == approx(4 * most_kwh, abs=1e-5)


def test_the_past_keeps_what_was_last_ordered_and_the_limit_of_its_time(cell):
    cell.configure(limits={"import_kw": 9})
    cell.set_prices("10:00", [100, 80, 60, 20])
    cell.set_series("base_load_kw", [1, 2, 3, 4])
    cell.post_offers(offer(), offer("gone", device_id="other"))
    cell.plan()
    assert timeline(cell)["planned_kw"] == [0, 0, 0, 4]
    cell.order("a", [1, 1, 0, 0])
    cell.send("DELETE", "/offers/gone").raise_for_status()
    cell.run_at("10:55")
    cell.wait_until("11:00")
    cell.configure(slice_minutes=30, limits={"import_kw": 5})
    cell.post_readings(
        reading("10:00", 0.75, slice_minutes=60),
        reading("10:00", 0.25, slice_minutes=30, prosumer_id="bob"),
        reading("10:00", 7, slice_minutes=60, device_id="household"),
    )
    shown = timeline(cell, "09:30", "12:00")
    assert shown["planned_kw"] == [None, 1, 1, 1, 1]
    assert shown["base_load_kw"][1:] == [1, 1, 2, 2]
    assert shown["import_limit_kw"] == [None, 9, 9, 5, 5]
    assert shown["metered_kw"] == [None, 1.25, 0.75, None, None]
    assert (shown["meters"], shown["offers"]) == ([0, 2, 1, 0, 0], [0, 1, 1, 1, 1])
    usual = cell.get("/timeline")
    assert (usual["start"], len(usual["meters"])) == ("2024-01-15T23:00:00Z", 48)


def test_a_span_is_checked_and_a_token_sees_only_its_cells(cell):
    cell.neighbour()
    assert [each["id"] for each in cell.items("/v1/overviews")] == ["north", "south"]
    assert [each["id"] for each in cell.acting_as("operator").items("/v1/overviews")] == ["north"]
    start, far = iso("10:00"), f"{at('10:00') + timedelta(hours=3001):%FT%TZ}"
    for query, cause in (
        (f"start={start}", "give both start and end"),
        (f"start={start}&end={start}", "is not after start"),
        (f"start={start}&end={far}", "more than 3,000"),
    ):
        reply = cell.http.get(
            f"/v1/cells/north/timeline?{query}", headers={"Authorization": f"Bearer {cell.token}"}
        )
        assert (reply.status_code, cause in reply.json()["detail"]) == (422, True)
