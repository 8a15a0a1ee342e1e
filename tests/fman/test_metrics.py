from datetime import timedelta

from pytest import approx

from fman.planning import tasks
from tests.fman.manager import Manager, offer, reading
from tests.operations.scraping import samples


def metrics(cell):
    return samples(cell.send("GET", "/v1/metrics"))


def test_any_replica_shows_the_queue_and_the_last_plan(cell, start, monkeypatch):
    def publish_after_seven_seconds(*arguments):
        cell.service.clock.advance(timedelta(seconds=7))
        publish(*arguments)

    publish, replica = tasks.publish, Manager(start(), cell.token)
    monkeypatch.setattr(tasks, "publish", publish_after_seven_seconds)
    cell.set_prices("10:00", [4, 3, 2, 1])
    cell.post_offers(offer())
    cell.post("/plans")
    cell.wait_until("09:32")
    waiting = metrics(replica)
    assert (waiting["queued_jobs", "plan"], waiting["queue_age_seconds", "plan"]) == (1, 120)
    assert ("plan_seconds", "north") not in waiting
    cell.service.run_due()
    cell.wait_until("09:33")
    done = metrics(replica)
    assert (done["queued_jobs", "plan"], done["queue_age_seconds", "plan"]) == (0, 0)
    assert (done["plan_seconds", "north"], done["plan_age_seconds", "north"]) == (7, 53)
    assert done["plan_gap_ratio", "north"] == approx(0, abs=1e-6)


def test_an_agent_is_silent_after_two_periods_with_no_offer_or_reading(cell):
    for name in ("bob", "never-offered"):
        cell.put(f"/prosumers/{name}", {})
    cell.post_offers(offer(), offer("b", prosumer_id="bob"))
    cell.wait_until("11:29")
    assert metrics(cell)["silent_agents", "north"] == 0
    cell.wait_until("11:31")
    assert metrics(cell)["silent_agents", "north"] == 2
    cell.post_readings(reading("11:00"))
    assert metrics(cell)["silent_agents", "north"] == 1


def test_the_delivery_error_leaves_out_slices_with_no_reading(cell):
    cell.post_offers(offer())
    cell.order("a", [0, 1, 0.5, 0.5])
    cell.wait_until("14:00")
    cell.meter(0.1, 0.8, 0.5, None)
    cell.settle()
    assert metrics(cell)["delivery_error_ratio", "north"] == approx((0.1 + 0.2) / 1.5)


def test_a_token_of_one_cell_gets_no_metrics(cell):
    assert cell.acting_as("read_only").send("GET", "/v1/metrics").status_code == 403
    assert metrics(cell.acting_as("read_only", cell_id=None))
