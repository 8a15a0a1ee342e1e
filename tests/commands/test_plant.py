import csv
import json
from pathlib import Path

import pytest


@pytest.fixture
def danish(shared_data):
    return (
        *("--prices", shared_data / "prices/smard_2023-2024_hour.csv", "--area", "DK2"),
        *("--real-time", shared_data / "balancing/energinet_regulating_DK2_2024.csv"),
        *("--slice-minutes", 60),
    )


def write_battery():
    battery = {"id": "b", "type": "battery", "capacity_kwh": 10, "max_power_kw": 5}
    battery |= {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
    Path("fleet.json").write_text(json.dumps([battery | {"initial_kwh": 5}]))


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_price_scenarios_become_a_bid_with_its_csv_and_report(fmts, danish):
    write_battery()
    said = fmts(
        "forecast", "--day", "2024-10-27", *danish, "--scenarios", "s.json", "--out", "s.csv"
    )
    assert "Real-time price" in said
    assert len(rows("s.csv")) == 2 * 5 * 25
    bid = fmts(
        *("vpp", "fleet.json", "--scenarios", "s.json", "--decrease-price", 400, "--json"),
        *("--out", "bid.csv", "--report", "bid.html", "--max-rounds", 30),
        *("--response-prices", "0,200,900"),
    )
    assert [float(row["decrease_kw"]) for row in rows("bid.csv")] == bid["decrease_kw"]
    assert max(bid["decrease_kw"]) > 0
    assert bid["cost_eur"] < bid["unsteered_cost_eur"]
    assert "Fitted curve" in Path("bid.html").read_text("utf-8")

    Path("s.json").write_text(Path("s.json").read_text().replace("0.25,", "0.5,", 1))
    refusal = fmts("vpp", "fleet.json", "--scenarios", "s.json", fails=True)
    assert refusal == "fmts: s.json: the probabilities of day_ahead sum to 1.25, not to 1"


def test_a_backtest_writes_a_row_a_day_and_names_a_day_without_prices(fmts, danish):
    write_battery()
    command = ("backtest", "fleet.json", *danish, "--first-day", "2024-11-05", "--max-rounds", 10)
    fmts(*command, "--days", 2, "--out", "days.csv", "--report", "days.html")
    assert [row["day"] for row in rows("days.csv")] == ["2024-11-05", "2024-11-06"]
    assert "lacks some of the real-time prices of 2024-11-07" in fmts(*command, fails=True)


def test_saved_weights_give_the_same_weather_scenarios(fmts, shared_data):
    command = ("forecast", "--weather", shared_data / "weather/nsrdb_yuma_2022.csv", "--json")
    command += ("--day", "2022-12-20", "--test-from", "2022-12-10")
    first = fmts(*command, "--model", "light", "--save-weights", "w.npz", "--report", "w.html")
    assert fmts(*command, "--weights", "w.npz") == first
    assert len(first["scenarios"]["weather"]) == 8
    assert {score["days"] for score in first["scores"]} == {10}


def test_weather_without_cloud_types_is_refused(fmts, shared_data):
    path = shared_data / "weather/openmeteo_forecast_DE.json"
    assert "not an NSRDB file" in fmts(
        "forecast", "--day", "2026-03-05", "--weather", path, fails=True
    )
