from pytest import approx

from tests.fman.manager import iso, offer


def reserve(cell, **request):
    job = cell.post("/reserves", {"duration_minutes": 60} | request)
    cell.service.run_due()
    return cell.send("GET", f"/reserves/{job['id']}").json()


def test_the_reserve_is_around_the_plan_unless_another_baseline_is_asked_for(cell):
    cell.set_prices("10:00", [100, 80, 20, 60])
    cell.post_offers(offer("a"), offer("b", prosumer_id="bob"))
    cell.plan()
    planned, unsteered = reserve(cell), reserve(cell, baseline="unsteered", rebound_minutes=60)
    assert (planned["start"], planned["offers"]) == (iso("10:00"), 2)
    assert planned["baseline_kw"] == planned["decrease_kw"] == approx([0, 0, 4, 0])
    assert planned["increase_kw"] == approx([4, 4, 0, 0])
    assert unsteered["decrease_kw"] == approx([4, 0, 0, 0])
    assert reserve(cell, rebound_minutes=60)["increase_kw"] == approx([0, 4, 0, 0])


def test_a_well_paid_decrease_moves_the_optimised_baseline_to_its_hour(cell):
    cell.set_prices("10:00", [100, 80, 20, 60])
    cell.post_offers(offer("a"))
    prices = {"increase_eur_per_mw_h": [0], "decrease_eur_per_mw_h": [500]}
    found = reserve(
        cell, baseline="optimised", prices=prices | {"start": iso("11:00"), "slice_minutes": 60}
    )
    assert found["baseline_kw"] == approx([0, 2, 0, 0], abs=0.02)
    assert found["earnings_eur"] == approx(1, abs=0.01)


def test_a_call_and_its_rebound_keep_the_cells_limit_beside_its_other_load(cell):
    cell.configure(limits={"import_kw": 3})
    cell.set_series("base_load_kw", [0, 2.5, 0.5, 3])
    cell.post_offers(offer("a"), offer("b", prosumer_id="bob"), offer("c", device_id="van"))
    cell.order("c", [0, 0, 2, 0])
    found = reserve(cell)
    assert found["decrease_kw"][0] == approx(0.5 + 0.5)
    assert found["increase_kw"][0] == 0
    assert "import limit is exceeded by up to 1 kW" in found["warnings"][0]


def test_a_study_and_a_preview_take_both_the_open_offers_and_those_closed_in_this_period(cell):
    cell.set_prices("10:00", [50] * 5)
    cell.post_offers(offer("closed"), offer("open", "11:00", prosumer_id="bob"))
    cell.wait_until("10:20")
    assert reserve(cell)["offers"] == 2
    job = cell.post("/previews", {"timezone": "UTC", "slice_minutes": 60})
    cell.service.run_due()
    assert cell.get(f"/previews/{job['id']}")["present"]["planned_offers"] == 2


def test_a_margin_and_a_minimum_cut_the_amounts(cell):
    cell.post_offers(offer("a"))
    assert reserve(cell, margin=0.25)["decrease_kw"] == approx([1.5, 0, 0, 0])
    assert not any(reserve(cell, margin=0.25, min_bid_kw=1.6)["decrease_kw"])
    assert "risk" in cell.refusal("POST", "/reserves", {"duration_minutes": 60, "risk": 0.9})


def test_a_reserve_that_cannot_be_found_names_the_cause(cell):
    refusal = cell.refusal("POST", "/reserves", {"duration_minutes": 90})
    assert refusal == "422 the duration (90 min) must be 1 or more whole slices of 60 min"
    assert "failed: the cell has no open offer" in reserve(cell)["detail"]
    cell.post_offers(offer("a"))
    assert "longer than the horizon (240 min)" in reserve(cell, duration_minutes=300)["detail"]
    assert "no price from 2024-01-16T10:00Z" in reserve(cell, baseline="optimised")["detail"]
