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
    assert only["members"] == ["a", "b"]
    assert only["offer"]["default_schedule"]["energy_kwh"] == approx([0, 0, 4, 0])
    assert only["offer"]["max_energy_kwh"] == approx([4] * 4)


def test_the_envelope_spans_what_plans_can_steer(planned):
    envelope = planned.get("/envelope")
    assert (envelope["least_kwh"], envelope["most_kwh"]) == (approx([0] * 4), approx([4] * 4))
    assert envelope["load_kwh"] == approx([0, 0, 4, 0])
    assert envelope["fixed_load_kwh"] == approx([0, 2, 0, 0])


def test_a_cell_with_no_offers_has_no_flexibility(cell):
    assert cell.items("/aggregates") == cell.get("/envelope")["most_kwh"] == []
