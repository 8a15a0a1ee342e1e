import pytest

from tests.fman.manager import iso, offer

# From local midnight, 40 days before the 16th. Noon in UTC is the cheapest hour.
PRICES = {
    "start": "2023-12-06T23:00Z",
    "slice_minutes": 60,
    "eur_per_mwh": [20 if hour == 13 else 100 for hour in range(24)] * 40,
}
HISTORIES = {"day_ahead": PRICES, "real_time": PRICES}


def finished(cell, path, body):
    job = cell.post(path, body)
    cell.service.run_due()
    return job["id"], cell.get(f"{path}/{job['id']}")


def test_scenarios_lead_to_a_bid_for_the_cells_open_offers(cell):
    cell.post_offers(offer())
    number, forecast = finished(cell, "/scenarios", HISTORIES | {"day": "2024-01-16"})
    assert forecast["scenarios"]["day_ahead"][2]["eur_per_mwh"] == PRICES["eur_per_mwh"][:24]
    _, bid = finished(cell, "/plant-bids", {"scenarios_id": number})
    assert bid["trajectory_kw"] == pytest.approx([2 * (hour == 13) for hour in range(24)], abs=0.03)
    assert bid["cost_eur"] == pytest.approx(0.04, abs=0.002)
    assert bid["unsteered_cost_eur"] == pytest.approx(0.2)


def test_each_weather_adds_its_own_base_load(cell):
    cell.post_offers(offer())
    price = [{"name": "flat", "probability": 1, "eur_per_mwh": [50] * 4}]
    skies = [{"name": str(kw), "probability": 0.5, "base_load_kw": [kw] * 4} for kw in (1, 3)]
    scenarios = {"start": iso("10:00"), "slices": 4, "slice_minutes": 60, "weather": skies}
    body = {"scenarios": scenarios | {"day_ahead": price, "real_time": price}}
    _, bid = finished(cell, "/plant-bids", body)
    assert (bid["scenarios"], sum(bid["expected_kw"])) == (2, pytest.approx(2 + 8))


def test_with_prices_that_repeat_every_forecast_is_perfect(cell):
    cell.post_offers(offer())
    _, result = finished(cell, "/backtests", HISTORIES | {"first_day": "2024-01-14", "days": 2})
    costs = [eur for day in result["days"] for name, eur in day.items() if name != "day"]
    assert costs == pytest.approx([0.04] * 6, abs=0.003)


def test_too_short_a_history_fails_the_job_with_the_cause(cell):
    job = cell.post("/scenarios", HISTORIES | {"day": "2023-12-10"})
    cell.service.run_due()
    assert "history is too short: it has 3 whole days" in cell.get(f"/jobs/{job['id']}")["error"]


def test_between_two_lead_times_studies_take_the_offers_that_have_just_closed(cell):
    cell.post_offers(offer())
    cell.run_at("10:20")
    _, reserve = finished(cell, "/reserves", {"duration_minutes": 60})
    assert reserve["increase_kw"][1:] == [0, 0, 0]
    assert reserve["decrease_kw"] == pytest.approx([2, 0, 0, 0])
    _, result = finished(cell, "/backtests", HISTORIES | {"first_day": "2024-01-14", "days": 1})
    assert len(result["days"]) == 1
    number, _ = finished(cell, "/scenarios", HISTORIES | {"day": "2024-01-16"})
    _, bid = finished(cell, "/plant-bids", {"scenarios_id": number})
    assert bid["cost_eur"] == pytest.approx(0.04, abs=0.002)
