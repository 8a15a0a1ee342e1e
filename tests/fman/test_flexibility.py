import pytest
from pytest import approx

from tests.fman.manager import iso, offer


@pytest.fixture
def planned(cell):
    """Two EVs that were moved to noon, and a third that is held at 11:00 by hand."""
    cell.set_prices("10:00", [100, 80, 20, 60])
    cell.post_offers(offer("a"), offer("b", prosumer_id="bob"), offer("held", device_id="van"))
    cell.put("/manual-schedules/held", {"start": iso("10:00"), "energy_kwh": [0, 2, 0, 0]})
    cell.plan()
    return cell


@pytest.mark.parametrize("method", ["firm", "polygon"])
def test_an_aggregate_names_its_members_and_has_the_plan_as_its_default(planned, method):
    (only,) = planned.items("/aggregates", method=method, groups=1)
    assert [each["offer_id"] for each in only["members"]] == ["a", "b"]
    assert [only["max_increase_kw"], only["max_decrease_kw"]] == approx([4, 4])
    assert only["offer"]["default_schedule"]["energy_kwh"] == approx([0, 0, 4, 0])
    assert only["offer"]["max_energy_kwh"] == approx([4] * 4)


def members(cell, **query):
    found = cell.get("/aggregates", groups=1, **query)
    return found["offers"], [m["offer_id"] for each in found["items"] for m in each["members"]]


def test_a_sample_has_every_kind_of_device_though_each_home_posts_them_in_turn(cell):
    names = [f"{kind}{home}" for home in range(15) for kind in "xyz"]
    cell.post_offers(*(offer(name, device_id=name) for name in names))
    count, sampled = members(cell, sample=15)
    assert (count, len(sampled), {name[0] for name in sampled}) == (45, 15, set("xyz"))


def test_offers_that_closed_in_this_period_can_be_included_with_each_device_once(cell):
    cell.post_offers(offer("a"), offer("b", prosumer_id="bob"))
    cell.run_at("10:20")
    cell.post_offers(offer("next", "11:00"))
    assert members(cell) == (1, ["next"])
    assert members(cell, include_closed=True) == (2, ["b", "next"])


def test_the_envelope_spans_what_plans_can_steer(planned):
    envelope = planned.get("/envelope")
    assert (envelope["least_kwh"], envelope["most_kwh"]) == (approx([0] * 4), approx([4] * 4))
    assert envelope["load_kwh"] == approx([0, 0, 4, 0])
    assert envelope["fixed_load_kwh"] == approx([0, 2, 0, 0])


def test_a_cell_with_no_offers_has_no_flexibility(cell):
    assert cell.items("/aggregates") == cell.get("/envelope")["most_kwh"] == []
