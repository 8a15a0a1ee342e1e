import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from flexoffer.errors import InputError
from flexoffer.formats import read_irradiance, read_weather

LOCATION = "latitude,longitude,utc_offset_seconds,timezone\n40.7,-74.0,-18000,America/New_York\n\n"
CURRENT = "time,temperature_2m (°F)\n2024-07-01T09:15,90\n\n"
HOURLY = """\
time,rain (mm),temperature_2m (°F)
2024-07-01T00:00,0,50
2024-07-01T01:00,0,NaN
2024-07-01T02:00,0,68

"""
DAILY = "time,temperature_2m_max (°F)\n2024-07-01,95\n"
TIMES = ["2024-07-01T00:00", "2024-07-01T01:00", "2024-07-01T02:00"]
REPLY = {
    "utc_offset_seconds": -18000,
    "hourly_units": {"temperature_2m": "°F"},
    "hourly": {"time": TIMES, "temperature_2m": [50, None, 68]},
}


@pytest.mark.parametrize(
    ("name", "hours", "mean", "start"),
    [
        ("openmeteo_aarhus_2024.csv", 8808, 9.67, datetime(2023, 12, 31, 23, tzinfo=UTC)),
        ("openmeteo_forecast_DE.json", 72, 5.77, datetime(2026, 3, 1, 23, tzinfo=UTC)),
    ],
)
def test_real_downloads_match_their_check_figures(shared_data, name, hours, mean, start):
    weather = read_weather(shared_data / "weather" / name)
    assert (len(weather.values), weather.start) == (hours, start)
    assert weather.values.mean() == pytest.approx(mean, abs=0.005)
    assert not weather.gaps(weather.start, weather.end)


@pytest.mark.parametrize(
    "content", [LOCATION + CURRENT + HOURLY + DAILY, json.dumps(REPLY)], ids=["CSV", "JSON"]
)
def test_the_stated_offset_and_unit_hold_even_in_summer(saved, content):
    weather = read_weather(saved(content), timezone=ZoneInfo("America/New_York"))
    assert weather.start == datetime(2024, 7, 1, 5, tzinfo=UTC)
    assert weather.values.tolist() == pytest.approx([10, 20])
    assert len(weather.gaps(weather.start, weather.end)) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HOURLY, "lacks Open-Meteo's first two lines"),
        (LOCATION + DAILY, 'has no "time" with "temperature_2m"'),
        (LOCATION + HOURLY.replace(" (°F)", ""), "in °C or °F"),
        (LOCATION + "51.5,0.0,0,GMT\n" + HOURLY, "several locations"),
        (json.dumps([REPLY, REPLY]), "several locations"),
        (json.dumps(REPLY)[:-9], "is not valid JSON: .* line 1"),
        (json.dumps(REPLY | {"hourly_units": None}), "in °C or °F"),
        (json.dumps(REPLY | {"utc_offset_seconds": None}), "is not an offset"),
        (json.dumps(REPLY).replace("null, ", ""), "3 times but 2 values"),
        (json.dumps(REPLY).replace("null", "true"), 'temperature_2m, entry 2: "True" is not a'),
        ('{"error": true, "reason": "Too many requests"}', 'error reply: "Too many requests"'),
    ],
)
def test_an_unusable_download_names_its_fault(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_weather(saved(content))


@pytest.mark.parametrize(
    ("name", "kwh_per_m2"),
    [("openmeteo_aarhus_2024.csv", 1063.0), ("openmeteo_forecast_DE.json", 9.487)],
)
def test_irradiance_is_the_mean_of_the_hour_before_its_time(shared_data, name, kwh_per_m2):
    path = shared_data / "weather" / name
    sun = read_irradiance(path)
    assert sun.values.sum() / 1000 == pytest.approx(kwh_per_m2, rel=1e-4)
    # At 10° east the sun is highest near 11:20 UTC.
    noon = (sun.starts % 86_400 + 1800) @ sun.values / sun.values.sum() / 3600
    assert noon == pytest.approx(11.35, abs=0.5)


def test_a_download_without_irradiance_names_the_variable_to_ask_for(saved):
    with pytest.raises(InputError, match='has no "time" with "shortwave_radiation"'):
        read_irradiance(saved(LOCATION + HOURLY))
