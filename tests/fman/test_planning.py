import pytest
from pytest import approx

from fman.planning import tasks
from servicekit.jobs import Job
from tests.fman.manager import at, iso, offer

DEAR_CHEAP_DEAR = [100, 80, 20, 60]


def feed(cell, **params):
    return [
        (item["offer_id"], item["version"], approx(item["schedule"]["energy_kwh"]))
        for item in cell.items("/schedules", **params)
    ]


def run_job(cell, job_id):
    with cell.service.database.read() as db:
        job = db.get_one(Job, job_id)
    cell.service.blueprint.jobs["plan"](cell.service, job)


@pytest.fixture
def while_planning(monkeypatch):
    """Lets something happen once, between the making of a plan and its publication."""
    draft_plan = tasks.draft_plan

    def arrange(happen):
        def draft_and_let_happen(*inputs):
            monkeypatch.undo()
            draft = draft_plan(*inputs)
            happen()
            return draft

        monkeypatch.setattr(tasks, "draft_plan", draft_and_let_happen)

    return arrange


def test_a_plan_moves_the_charge_to_the_cheapest_hour(cell):
    cell.set_prices("10:00", DEAR_CHEAP_DEAR)
    cell.post_offers(offer())
    plan = cell.plan()
    assert (plan["cost_eur"], plan["unsteered_cost_eur"]) == approx((2 * 0.020, 2 * 0.100))
    assert plan["series"]["load_kwh"] == approx([0, 0, 2, 0])
    assert plan["series"]["default_load_kwh"] == approx([2, 0, 0, 0])
    assert (plan["planned_offers"], plan["warnings"]) == (1, [])
    assert feed(cell) == [("a", 1, [0, 0, 2, 0])]
    assert cell.get("/offers/a")["schedule"]["energy_kwh"] == approx([0, 0, 2, 0])


def test_hourly_prices_repeat_on_a_quarter_hour_grid(cell):
    cell.configure(slice_minutes=15)
    cell.set_prices("10:00", [100, 20])
    cell.post_offers(offer(start="10:15", slice_minutes=15))
    assert cell.plan()["series"]["price_eur_per_mwh"] == approx([100, 100, 100, 20])
    assert feed(cell) == [("a", 1, [0, 0, 0, 2])]


@pytest.mark.both_databases
def test_the_feed_gives_a_poller_only_schedules_that_changed(cell):
    before = cell.get("/schedules")["next"]
    cell.set_prices("10:00", DEAR_CHEAP_DEAR)
    cell.post_offers(offer())
    cell.plan()
    cursor = cell.get("/schedules", after=before)["next"]
    assert cell.plan()["changed_schedules"] == 0
    assert cell.get("/schedules", after=cursor) == {"items": [], "next": cursor}
    cell.set_prices("11:00", [-5])
    cell.plan()
    assert feed(cell, after=cursor) == [("a", 2, [0, 2, 0, 0])]
    assert feed(cell, after=before, limit=1) == [("a", 1, [0, 0, 2, 0])]


def test_a_cell_plans_by_itself_once_before_each_period(cell):
    for time in ("09:54", "09:55", "09:56", "09:59", "10:00", "10:57"):
        cell.run_at(time)
    assert [plan["started_at"] for plan in cell.items("/plans")] == [iso("09:55"), iso("10:57")]


def test_a_retried_request_makes_one_plan(cell):
    def request(key):
        return cell.send("POST", "/plans", headers={"Idempotency-Key": key})

    first = request("k")
    assert (first.status_code, first.json()["status"]) == (202, "queued")
    cell.run_at("09:31")
    assert request("k").json()["id"] == first.json()["id"] != request("other").json()["id"]
    assert cell.get(f"/jobs/{first.json()['id']}")["status"] == "succeeded"
    assert len(cell.items("/plans")) == 1


def test_offers_in_a_price_gap_are_named_and_those_around_it_are_planned(cell):
    cell.set_prices("10:00", DEAR_CHEAP_DEAR)
    cell.set_prices("15:00", DEAR_CHEAP_DEAR)
    cell.post_offers(offer("early"), offer("gap", "12:00", device_id="x"), offer("late", "15:00"))
    plan = cell.plan()
    gap = "no price from 2024-01-16T14:00Z to 2024-01-16T15:00Z"
    assert plan["unplanned"] == {"gap": gap}
    assert plan["warnings"] == [f"{gap}; offers that reach into it are not planned"]
    assert plan["series"]["price_eur_per_mwh"] == [*DEAR_CHEAP_DEAR, None, *DEAR_CHEAP_DEAR]
    assert plan["series"]["fixed_load_kwh"] == approx([0, 0, 2, 0, 0, 0, 0, 0, 0])
    assert cell.statuses() == {"early": "assigned", "gap": "accepted", "late": "assigned"}


def test_a_gap_is_filled_when_the_cell_says_so_and_the_plan_says_that(cell):
    cell.configure(fill_prices="previous")
    cell.set_prices("07:00", [70])
    cell.set_prices("12:00", [20, 60])
    cell.post_offers(offer())
    plan = cell.plan()
    assert plan["series"]["price_eur_per_mwh"] == [70, 70, 20, 60]
    assert plan["warnings"] == [
        "no price from 2024-01-16T10:00Z to 2024-01-16T12:00Z; filled with the price before it"
    ]


def test_nothing_fills_the_time_before_the_first_price(cell):
    cell.configure(fill_prices="previous")
    cell.post_offers(offer())
    assert "T10:00Z to 2024-01-16T14:00Z" in cell.plan()["unplanned"]["a"]
    cell.set_prices("11:00", [20])
    assert "T10:00Z to 2024-01-16T11:00Z" in cell.plan()["unplanned"]["a"]
    assert feed(cell) == []


def test_base_load_becomes_energy_and_its_gaps_are_named(cell):
    cell.set_prices("10:00", DEAR_CHEAP_DEAR)
    cell.put("/base-load", {"start": iso("10:00"), "slice_minutes": 30, "kw": [2, 4, -6]})
    cell.post_offers(offer())
    plan = cell.plan()
    assert plan["series"]["base_load_kwh"] == approx([3, -3, 0, 0])
    assert plan["warnings"] == [
        "no base load from 2024-01-16T11:30Z to 2024-01-16T14:00Z; counted as 0 kW"
    ]


def test_running_schedules_are_fixed_load_until_they_are_replaced(cell):
    steady = {"start": iso("10:00"), "energy_kwh": [3, 3, 3, 3]}
    pump = {"vector": "heat", "cop": 3, "max_energy_kwh": [3] * 4, "total_energy": None}
    cell.set_prices("10:00", [*DEAR_CHEAP_DEAR, 90, 90, 90])
    cell.post_offers(offer("assigned", prosumer_id="bob"), offer("rolled"))
    cell.plan()
    cell.post_offers(offer("on its default", device_id="pump", default_schedule=steady, **pump))
    cell.run_at("10:30")
    cell.post_offers(offer("new ev", "11:00"), offer("new pump", "13:00", device_id="pump"))
    plan = cell.plan()
    assert (plan["planned_offers"], plan["series"]["start"]) == (2, iso("11:00"))
    assert plan["series"]["fixed_load_kwh"] == approx([1, 1 + 2, 0, 0, 0, 0])


def test_offers_that_close_while_the_plan_is_made_get_no_schedule(cell, while_planning):
    def close_two():
        cell.send("DELETE", "/offers/withdrawn")
        cell.service.clock.set(at("09:40"))

    cell.set_prices("10:00", DEAR_CHEAP_DEAR)
    cell.post_offers(
        offer("open"),
        offer("withdrawn", device_id="x"),
        offer("late", device_id="y", assign_before=iso("09:40")),
    )
    while_planning(close_two)
    plan = cell.plan()
    assert feed(cell) == [("open", 1, [0, 0, 2, 0])]
    assert plan["unplanned"].keys() == {"withdrawn", "late"}
    assert plan["unplanned"]["late"] == "its assignment deadline passed at 2024-01-16T09:40Z"


@pytest.mark.both_databases
def test_an_old_plan_that_finishes_last_does_not_replace_the_newer_one(cell, while_planning):
    def overtake():
        cell.set_prices("11:00", [-5])
        run_job(cell, cell.post("/plans")["id"])

    cell.set_prices("10:00", DEAR_CHEAP_DEAR)
    cell.post_offers(offer())
    while_planning(overtake)
    assert cell.plan()["status"] == "superseded"
    assert feed(cell) == [("a", 1, [0, 2, 0, 0])]


@pytest.mark.both_databases
def test_a_job_that_runs_twice_has_one_effect(cell):
    cell.set_prices("10:00", DEAR_CHEAP_DEAR)
    cell.post_offers(offer())
    plan = cell.plan()
    cell.set_prices("11:00", [-5])
    run_job(cell, plan["id"])
    assert (len(cell.items("/plans")), feed(cell)) == (1, [("a", 1, [0, 0, 2, 0])])


BY_HAND = {"start": iso("10:00"), "energy_kwh": [0, 1, 0, 1]}


def test_a_manual_schedule_is_published_at_once_and_kept_until_it_is_cleared(cell):
    cell.set_prices("10:00", DEAR_CHEAP_DEAR)
    cell.post_offers(offer())
    cell.put("/manual-schedules/a", BY_HAND)
    assert feed(cell) == [("a", 1, [0, 1, 0, 1])]
    assert cell.plan()["cost_eur"] == approx(0.080 + 0.060)
    assert cell.send("DELETE", "/manual-schedules/a").json()["manual"] is False
    cell.plan()
    assert feed(cell)[1:] == [("a", 2, [0, 0, 2, 0])]


def test_a_manual_schedule_outlasts_the_plan_that_was_being_made(cell, while_planning):
    cell.set_prices("10:00", DEAR_CHEAP_DEAR)
    cell.post_offers(offer())
    while_planning(lambda: cell.put("/manual-schedules/a", BY_HAND))
    cell.plan()
    assert feed(cell) == [("a", 1, [0, 1, 0, 1])]


def test_a_manual_schedule_must_fit_the_offer_and_its_deadline(cell):
    cell.post_offers(offer())
    too_little = BY_HAND | {"energy_kwh": [0, 1, 0, 0]}
    refusal = cell.refusal("PUT", "/manual-schedules/a", too_little)
    assert refusal.startswith("422 the schedule breaks the offer's total_energy")
    cell.service.clock.set(at("10:00"))
    assert cell.refusal("PUT", "/manual-schedules/a", BY_HAND).startswith("409 its assignment")
    assert feed(cell) == []
