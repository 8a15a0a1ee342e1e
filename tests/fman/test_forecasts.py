from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from flexoffer import TimeGrid
from flexoffer.learning.base_load import Calendar, forecast_kw, generated_shape
from tests.fman.manager import at, offer, reading

FORECAST = "/base-load/forecast"


def post_days(cell, prosumer, kw_by_hour, days=14, until="09:00", minutes=60):
    step = timedelta(minutes=minutes)
    starts = [at(until) - step * n for n in range(1, days * 1440 // minutes + 1)]
    own = {"prosumer_id": prosumer, "device_id": "household", "slice_minutes": minutes}
    results = cell.post_readings(
        *(
            own | {"start": start.isoformat(), "energy_kwh": kw_by_hour(start.hour) * minutes / 60}
            for start in starts
        )
    )
    assert {result["outcome"] for result in results} == {"accepted"}


def test_without_readings_the_forecast_is_the_standard_profile(cell):
    cell.post_readings(reading(slice_minutes=60, start="08:00"))  # An EV's, so no base load.
    assert "nothing to forecast from" in cell.refusal("GET", FORECAST)
    cell.configure(annual_base_load_kwh=87_660)
    generated = cell.get(FORECAST)
    assert (generated["profile"], generated["meters"]) == ("generated", 0)
    assert np.mean(generated["kw"]) == pytest.approx(10, rel=0.01)
    assert np.argmax(generated["kw"]) + 10 == 19  # It starts at 10:00 in Copenhagen.
    cell.set_series("standard_load_kw", [3, 4, 5], start="09:00")
    uploaded = cell.get(FORECAST, hours=3)
    assert (uploaded["profile"], uploaded["kw"]) == ("uploaded", [3, 4, 5])


@pytest.mark.both_databases
def test_readings_of_any_length_replace_the_profile_and_a_late_meter_is_not_zero(cell):
    cell.configure(annual_base_load_kwh=1000)
    post_days(cell, "ann", lambda hour: 5 if hour == 11 else 1)
    post_days(cell, "bob", lambda hour: 2, days=7, until="00:00", minutes=30)
    forecast = cell.get(FORECAST, hours=4)
    assert (forecast["meters"], forecast["read_hours"]) == (2, 168)
    assert forecast["kw"] == pytest.approx([3, 3, 7, 3], abs=0.15)


def test_a_corrected_reading_counts_once(cell):
    post_days(cell, "ann", lambda hour: 9, days=3)
    post_days(cell, "ann", lambda hour: 1, days=3)
    forecast = cell.get(FORECAST)
    assert (forecast["meters"], np.mean(forecast["kw"])) == (1, pytest.approx(1, abs=0.03))


def test_a_plan_uses_the_forecast_only_where_no_base_load_was_given(cell):
    cell.configure(goal={"objective": "peak"})
    post_days(cell, "ann", lambda hour: 1 if hour == 12 else 6)
    cell.set_series("base_load_kw", [8])
    cell.post_offers(offer())
    series = cell.plan()["series"]
    assert series["base_load_kwh"] == pytest.approx([8, 6, 1, 6], abs=0.15)
    assert not any("base load" in warning for warning in cell.plan()["warnings"])


def test_weekends_and_midday_export_are_learnt_on_the_local_clock_across_its_change():
    zone, grid = ZoneInfo("Europe/Copenhagen"), TimeGrid(at("00:00") + timedelta(days=50), 720, 60)
    local = [grid.time(t).astimezone(zone) for t in range(720)]
    kw = np.array(
        [(-40 if t.hour == 12 else 1) + 6 * (t.weekday() < 5 and t.hour == 7) for t in local]
    )
    calendar = Calendar.of(grid, zone)
    forecast = forecast_kw(calendar, 1, generated_shape(calendar), kw[:552].astype(float), False)
    assert np.abs(forecast - kw[552:]).mean() < 0.15
    assert forecast[[t.hour for t in local[552:]].index(12)] == pytest.approx(-40, rel=0.03)
