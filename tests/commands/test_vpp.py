import csv
import json
from itertools import count
from pathlib import Path

import pytest

from fmts.offline import progress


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
        *("--duration", "60min", "--rebound", "2h"),
        *("--response-prices", "0,200,900", "--response-out", "curve.csv"),
    )
    assert [float(row["decrease_kw"]) for row in rows("bid.csv")] == bid["decrease_kw"]
    assert max(bid["decrease_kw"]) > 0
    assert bid["cost_eur"] < bid["unsteered_cost_eur"]
    curve = [[float(row["eur_per_mwh"]), float(row["offered_kw"])] for row in rows("curve.csv")]
    assert [price for price, _ in curve] == [0, 200, 900]
    assert [kw for _, kw in curve] == pytest.approx(bid["response"]["offered_kw"], abs=1e-6)
    assert f'"points": {curve}' in Path("bid.html").read_text("utf-8")

    Path("s.json").write_text(Path("s.json").read_text().replace("0.25,", "0.5,", 1))
    refusal = fmts("vpp", "fleet.json", "--scenarios", "s.json", fails=True)
    assert refusal == "fmts: s.json: the probabilities of day_ahead sum to 1.25, not to 1"


def test_a_backtest_writes_a_row_a_day_and_names_a_day_without_prices(fmts, danish):
    write_battery()
    command = ("backtest", "fleet.json", *danish, "--first-day", "2024-11-05", "--max-rounds", 10)
    fmts(*command, "--days", 2, "--out", "days.csv", "--report", "days.html")
    assert [row["day"] for row in rows("days.csv")] == ["2024-11-05", "2024-11-06"]
    assert "lacks some of the real-time prices of 2024-11-07" in fmts(*command, fails=True)


def test_without_a_terminal_progress_is_a_line_every_ten_seconds(monkeypatch, capsys):
    monkeypatch.setattr(progress, "monotonic", count(step=2).__next__)
    with progress.progress() as track:
        for _ in track(range(2), "Days"):
            next(each for each in track(range(600), "Rounds") if each == 3)
        assert list(track("abcde", "Calls")) == list("abcde")
    assert capsys.readouterr().err.splitlines() == [
        "10 s: Days: 1 of 2; Rounds: 4 of 600",
        "20 s: Days: 2 of 2; Rounds: 4 of 600",
        "30 s: Calls: 5 of 5",
    ]


def test_saved_weights_give_the_same_weather_scenarios(fmts, shared_data):
    command = ("forecast", "--weather", shared_data / "weather/nsrdb_yuma_2022.csv", "--json")
    command += ("--day", "2022-12-20", "--test-from", "2022-12-10")
    first = fmts(*command, "--model", "light", "--save-weights", "w.npz", "--report", "w.html")
    assert fmts(*command, "--weights", "w.npz") == first
    assert len(first["scenarios"]["weather"]) == 8
    assert {score["days"] for score in first["scores"]} == {10}
    assert "Times are in UTC-07:00." in Path("w.html").read_text("utf-8")


def test_weather_without_cloud_types_is_refused(fmts, shared_data):
    path = shared_data / "weather/openmeteo_forecast_DE.json"
    assert "not an NSRDB file" in fmts(
        "forecast", "--day", "2026-03-05", "--weather", path, fails=True
    )


NSRDB = (
    "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\n"
    "NSRDB,1,32.7,-114.6,-7,58,-7\n"
)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("", "it ends before its table"),
        ("Year,Month,Hour,Minute,GHI\n2022,1,0,0,0", "its table has no column Day"),
        (
            "Year,Month,Day,Hour,Minute,GHI\n2022,1,1,0,0,0\n2022,1,,1,0,0",
            'row 2 of its table has no whole number for Day: "2022,1,,1,0,0"',
        ),
    ],
)
def test_an_nsrdb_file_without_dates_is_refused_with_the_place(fmts, table, cause):
    Path("w.csv").write_text(NSRDB + table)
    said = fmts("forecast", "--day", "2022-03-05", "--weather", "w.csv", fails=True)
    assert said == f"fmts: w.csv: is a damaged NSRDB file: {cause}"


def test_a_scenario_file_in_a_code_page_is_named_once_and_no_flag_is_advised(fmts):
    Path("s.json").write_bytes('{"weather": [{"name": "облачно"}]}'.encode("cp1251"))
    said = fmts("vpp", "fleet.json", "--scenarios", "s.json", fails=True)
    assert said == "fmts: s.json: is not Unicode, nor all in Windows-1252; save it as UTF-8"
