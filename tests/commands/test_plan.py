import csv
import json
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from flexoffer.objectives import OBJECTIVES
from tests.foa.fleet import BATTERY, EV, FREEZER, FRIDGE, HOUR, HOUSE, PV, START, TANK, WASHER

PLAN = ("plan", "fleet.json", "--prices", "prices.csv")


def series(name, column, values):
    rows = (f"{(START + n * HOUR).isoformat()},{value}\n" for n, value in enumerate(values))
    Path(name).write_text(f"start,{column}\n{''.join(rows)}")


def fleet(*devices):
    Path("fleet.json").write_text(json.dumps({"devices": devices}))


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def hourly(device="ev"):
    kwh = [0.0] * 4
    for row in rows("out.csv"):
        if row["device_id"] == device:
            kwh[(datetime.fromisoformat(row["start"]) - START) // HOUR] += float(row["energy_kwh"])
    return kwh


@pytest.fixture(autouse=True)
def files(fmts):
    series("prices.csv", "eur_per_mwh", [200, 100, 20, 50])
    series("weather.csv", "temp_c", [0] * 4)
    fleet(EV)


def test_it_prints_the_costs_and_writes_the_schedule(fmts):
    words = " ".join(fmts(*PLAN, "--out", "out.csv").split())
    assert "Unsteered cost 1.00 EUR Planned cost 0.18 EUR Saving 0.82 EUR (82.0%)" in words
    assert hourly() == [0, 0, 4, 2]
    assert rows("out.csv")[8] == {
        "device_id": "ev",
        "start": "2024-01-16T02:00:00+00:00",
        "energy_kwh": "1.000000",
    }


def test_parquet_holds_the_rows_of_the_csv(fmts):
    fleet(EV, BATTERY, WASHER, HOUSE, HOUSE | {"id": "sg", "sg_ready": "1.0"})
    for name in ("out.csv", "out.parquet"):
        figures = fmts(*PLAN, "--weather", "weather.csv", "--out", name, "--json")
    table, text = pq.read_table("out.parquet").to_pydict(), rows("out.csv")
    assert table["start"] == [datetime.fromisoformat(row["start"]) for row in text]
    assert table["energy_kwh"] == pytest.approx(
        [float(row["energy_kwh"]) for row in text], abs=1e-6
    )
    paid = sum(
        kwh * [0.2, 0.1, 0.02, 0.05][at.hour]
        for at, kwh in zip(table["start"], table["energy_kwh"], strict=True)
    )
    assert figures["planned_cost_eur"] == pytest.approx(paid)


def test_commands_are_in_time_order_and_end_in_normal(fmts):
    fleet(
        HOUSE | {"sg_ready": "1.0"},
        HOUSE | {"id": "curved", "curve": "optimal"},
        HOUSE | {"id": "plain"},
    )
    fmts(*PLAN, "--weather", "weather.csv", "--commands", "commands.csv")
    commands = rows("commands.csv")
    assert [row["start"] for row in commands] == sorted(row["start"] for row in commands)
    assert {row["device_id"]: row["mode"] for row in commands[:2]} == {
        "hp": "blocked",
        "curved": "blocked",
    }
    assert {row["device_id"]: row["mode"] for row in commands} == {
        "hp": "normal",
        "curved": "normal",
    }


def test_a_flat_price_saves_only_by_cooler_rooms(fmts):
    fleet(HOUSE)
    series("prices.csv", "eur_per_mwh", [100] * 4)
    figures = fmts(*PLAN, "--weather", "weather.csv", "--json")
    assert 0 < figures["saving_eur"] == pytest.approx(figures["saving_from_cooler_rooms_eur"])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--limit-kw 2.5", [0, 1, 2.5, 2.5]),
        ("--import-limit-kw kw.csv", [0, 1, 2, 3]),
        ("--locations locations.json", [0, 2, 2, 2]),
        ("--objective peak", [1.5] * 4),
        ("--objective target --target kw.csv", [0, 1, 2, 3]),
        ("--objective balance --base-load solar.csv", [3, 3, 0, 0]),
        ("--base-load solar.csv --export-price 5 --tariff 10", [3, 3, 0, 0]),
        ("--objective co2 --co2 co2.csv", [2, 4, 0, 0]),
        ("--objective manual --manual manual.csv", [1, 1, 0, 4]),
        ("--aggregation polygon", [0, 0, 4, 2]),
        ("--slice-minutes 60 --time-limit 30", [0, 0, 4, 2]),
    ],
)
def test_each_goal_shapes_the_schedule(fmts, options, expected):
    fleet(EV | {"location": "lane"})
    series("kw.csv", "kw", [0, 1, 2, 3])
    series("solar.csv", "kw", [-3, -3, 0, 0])
    series("co2.csv", "g_per_kwh", [200, 100, 300, 400])
    Path("locations.json").write_text('{"lane": {"import_kw": 3, "base_load_kw": 1}}')
    times = ["00:00", "01:15", "03:00", "03:15", "03:30", "03:45"]
    Path("manual.csv").write_text(
        "device_id,start,energy_kwh\n" + "".join(f"ev,2024-01-16T{t}Z,1\n" for t in times)
    )
    fmts(*PLAN, "--out", "out.csv", *options.split())
    assert hourly() == pytest.approx(expected, abs=1e-4)


def test_a_window_is_filled_or_emptied(fmts):
    window = ("--out", "out.csv", "--window", "2024-01-16T01:00Z/2024-01-16T02:00Z")
    fmts(*PLAN, *window, "--objective", "most-energy")
    assert hourly()[1] == 4
    fmts(*PLAN, *window, "--objective", "least-energy")
    assert hourly()[1] == 0


def test_a_written_schedule_can_be_given_back_as_the_manual_one(fmts):
    fleet(
        EV | {"id": '=SUM(1,"2")'},
        BATTERY,
        WASHER,
        HOUSE,
        HOUSE | {"id": "heat", "cop_per_k": 0.05},
    )
    planned = fmts(*PLAN, "--weather", "weather.csv", "--out", "out.csv", "--json")
    assert rows("out.csv")[0]["device_id"] == '\'=SUM(1,"2")'
    again = fmts(
        *PLAN, "--weather", "weather.csv", "--objective", "manual", "--manual", "out.csv", "--json"
    )
    assert again["planned_cost_eur"] == pytest.approx(planned["planned_cost_eur"], abs=1e-5)


def test_a_gap_in_the_prices_is_named_and_filled_only_on_request(fmts):
    series("prices.csv", "eur_per_mwh", [200, 100, "", 50])
    gap = "prices.csv has no price from 2024-01-16T02:00Z to 2024-01-16T03:00Z; "
    assert gap + "pass --fill previous" in fmts(*PLAN, fails=True)
    assert gap + "filled" in fmts(*PLAN, "--fill", "previous")


def test_times_with_no_zone_need_one(fmts):
    fleet(EV | {"arrival": "2024-01-16 04:00"})
    assert 'device "ev": arrival: has no zone' in fmts(*PLAN, fails=True)
    fmts(*PLAN, "--timezone", "Europe/Copenhagen", "--out", "out.csv")
    assert rows("out.csv")[0]["start"] == "2024-01-16T04:00:00+01:00"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ([EV | {"max_power_kw": -1}], "", 'fleet.json: device "ev": max_power_kw'),
        ([EV, EV], "", "used more than once"),
        ([HOUSE], "", "needs --weather"),
        ('{"devices": [', "", "not valid JSON"),
        ("[" * 100_000, "", "nested too deeply"),
        ('{"devices": [{"id": "a", "id": "b"}]}', "", "given twice"),
        ([EV], "--commands missing/c.csv", "cannot write"),
        ([EV], "--commands prices.csv", "named twice"),
        ([EV], "--start 2024-01-16", "pass --timezone"),
        ([EV], "--start 2024-02-01T00:00Z", "only runs from"),
        ([EV], "--objective co2", "needs --co2"),
        ([EV], "--objective cheap", "must be one of cost, co2"),
        ([EV], "--limit-kw nan", "neither a finite number"),
        ([EV], "--timezone Mars", "not a time zone"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_names_the_cause_and_leaves_the_files_alone(fmts, content, options, message):
    Path("fleet.json").write_text(
        content if isinstance(content, str) else json.dumps({"devices": content})
    )
    Path("out.csv").write_text("yesterday's plan")
    before = {path: path.read_text() for path in Path().iterdir()}
    assert message in fmts(*PLAN, "--out", "out.csv", *options.split(), fails=True)
    assert {path: path.read_text() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("start", "end", "slices"),
    [("2024-03-31", "2024-04-01", 92), ("2024-10-27", "2024-10-28", 100)],
)
def test_real_exports_are_planned_across_a_clock_change(fmts, shared_data, start, end, slices):
    fleet(HOUSE)
    files = [
        "--prices",
        shared_data / "prices/smard_2023-2024_hour.csv",
        "--weather",
        shared_data / "weather/openmeteo_aarhus_2024.csv",
    ]
    fmts(
        "plan",
        "fleet.json",
        *files,
        "--area",
        "DK1",
        "--start",
        start,
        "--end",
        end,
        "--out",
        "out.csv",
    )
    assert len({datetime.fromisoformat(row["start"]) for row in rows("out.csv")}) == slices


def test_the_readmes_command_keeps_its_limit_and_saves(fmts):
    root = Path(__file__).parents[2]
    command = re.search(r"bin/fmts (plan .*?)\n```", (root / "README.md").read_text("utf-8"), re.S)[
        1
    ]
    fmts("init", "sample")
    figures = fmts(*command.replace("\\", "").split(), "--json")
    assert figures["saving_eur"] > 1
    assert figures["warnings"] == []


def test_pv_is_curtailed_at_a_negative_price_while_cabinets_fill_up(fmts):
    series("prices.csv", "eur_per_mwh", [200, -50, 200, 0])
    series("weather.csv", "temp_c,ghi_w_per_m2", ["20,800"] * 4)
    fleet(PV, FRIDGE, FREEZER)
    figures = fmts(*PLAN, "--weather", "weather.csv", "--out", "out.csv", "--json")
    assert [kwh < -2.5 for kwh in hourly("pv")] == [True, False, True, True]
    assert hourly("pv")[1] == 0
    for cooler in ("fridge", "freezer"):
        assert hourly(cooler)[1] > 0.06 > hourly(cooler)[0] + hourly(cooler)[2]
    assert set(figures["by_type"]) == {"pv", "fridge", "freezer"}


def test_pv_asks_for_weather_with_irradiance(fmts):
    fleet(PV)
    assert '"pv" depends on the weather' in fmts(*PLAN, fails=True)
    assert 'name its column "ghi_w_per_m2"' in fmts(*PLAN, "--weather", "weather.csv", fails=True)


def test_a_tank_pump_gets_its_commands_and_its_priced_flexibility_table(fmts):
    fleet(TANK | {"min_run_minutes": 30, "min_pause_minutes": 30})
    plan = (*PLAN, "--weather", "weather.csv", "--commands", "commands.csv", "--flexibility")
    fmts(*plan, "table.csv")
    fmts(*plan, "table.json")
    assert [row["mode"] for row in rows("commands.csv")][:2] == ["off", "on"]
    table, (full,) = rows("table.csv"), json.loads(Path("table.json").read_text())["devices"]
    assert len(table) == len(full["rows"]) == len(full["offer"]["max_energy_kwh"]) == 16
    assert (table[0]["direction"], full["rows"][0]["modes"][0]) == ("increase", "on")
    # The paper's pump at 0 °C, run at 200 EUR/MWh in place of 100.
    assert float(table[0]["power_kw"]) == pytest.approx(6.4 / 2.19)
    assert float(table[0]["price_eur_per_kwh"]) == pytest.approx(0.1)
    fleet(EV)
    assert "no tank_heat_pump" in fmts(*PLAN, "--flexibility", "none.csv", fails=True)
    assert not Path("none.csv").exists()


def test_a_site_keeps_its_fuse_and_gets_its_bill(fmts):
    fleet(EV, EV | {"id": "van"}, HOUSE)
    site = {"devices": ["ev", "van"], "fuse_kw": 6, "base_load_kw": 1, "tariff_eur_per_mwh": 100}
    Path("sites.json").write_text(json.dumps({"ann": site}))
    flags = ("--weather", "weather.csv", "--sites", "sites.json", "--out", "out.csv")
    ann = fmts(*PLAN, *flags, "--json")["sites"]["ann"]
    both = [ev + van for ev, van in zip(hourly(), hourly("van"), strict=True)]
    assert both == pytest.approx([0, 2, 5, 5], abs=1e-3)
    assert (ann["unsteered_bill_eur"], ann["planned_bill_eur"]) == pytest.approx((3.97, 2.52))
    assert "By their own plans 2.52 EUR" in " ".join(fmts(*PLAN, *flags).split())


@pytest.mark.parametrize(
    ("site", "message"),
    [
        ({"devices": ["car"]}, 'the fleet has no device "car"'),
        ({"devices": ["ev", "ev"]}, 'device "ev" is named more than once'),
        ({"devices": ["ev"], "fuse": 5}, 'did you mean "fuse_kw"'),
        ({"devices": ["ev"], "base_load_kw": [1, 2]}, "24, 48 or 96 for a day, not 2"),
    ],
)
def test_a_faulty_site_is_named_with_the_cause(fmts, site, message):
    Path("sites.json").write_text(json.dumps({"ann": site}))
    assert message in fmts(*PLAN, "--sites", "sites.json", fails=True)


def test_the_command_takes_a_newly_registered_objective(fmts, monkeypatch):
    def add_costs(costs):
        costs.add_rate(-(np.arange(len(costs.base_kwh)) // 4.0))

    late = replace(OBJECTIVES["peak"], name="as_late", add_costs=add_costs)
    monkeypatch.setitem(OBJECTIVES, late.name, late)
    series("prices.csv", "eur_per_mwh", [10, 20, 30, 40])
    fleet(EV)
    fmts(*PLAN, "--objective", "as-late", "--out", "out.csv")
    assert hourly("ev") == pytest.approx([0, 0, 2, 4])
