import json
from datetime import timedelta
from pathlib import Path
from zipfile import ZipFile

import pytest

from flexoffer import TimeGrid
from flexoffer.devices.base import Outlook
from flexoffer.devices.registry import parse_device
from tests.foa.fleet import START
from tests.library.learning.houses import history

HOUSE = history(days=4, aperture=3)
TIMES = [START + timedelta(hours=hours) for hours in HOUSE.hours.tolist()]
CLEAN = {
    "start": [time.isoformat() for time in TIMES],
    "indoor_temp_c": HOUSE.indoor_c,
    "outdoor_temp_c": HOUSE.outdoor_c,
    "heat_kw": HOUSE.heat_kw,
    "ghi_w_per_m2": HOUSE.ghi_w_per_m2,
}


def write(columns, rows=slice(None), between=","):
    lines = [between.join(map(str, row)) for row in zip(*columns.values(), strict=True)]
    Path("history.csv").write_text("\n".join([between.join(columns), *lines[rows]]))
    return "history.csv"


def instead(name, **others):
    return {key: values for key, values in CLEAN.items() if key != name} | others


def with_units(*units):
    pairs = zip(CLEAN.items(), ("", *units), strict=True)
    return {name: [unit, *values] for (name, values), unit in pairs}


@pytest.mark.parametrize(
    ("columns", "flags"),
    [
        (CLEAN, ()),
        (with_units("°C", "degC", "kW", "W/m²"), ()),
        (with_units("[°C]", "(°C)", "[kW]", "[W/m2]"), ()),
        (instead("heat_kw", power_kw=HOUSE.heat_kw / 3), ("--cop", 3)),
        (instead("heat_kw", electric_w=HOUSE.heat_kw * 250, cop=[4] * 384), ()),
        (instead("heat_kw", heat_kwh=HOUSE.heat_kw / 4), ()),
        (instead("indoor_temp_c", **{"Indoor [°F]": HOUSE.indoor_c * 1.8 + 32}), ()),
        (instead("ghi_w_per_m2", irradiance=HOUSE.ghi_w_per_m2), ()),
    ],
)
def test_fit_finds_the_house_whichever_way_its_history_is_written(fmts, columns, flags):
    fit = fmts("fit", write(columns), *flags, "--json")
    found = fit["resistance_k_per_kw"], fit["capacity_kwh_per_k"], fit["solar_aperture_m2"]
    assert found == pytest.approx((5, 8, 3), rel=0.005)
    assert (fit["error_k"] < 0.005, fit["warnings"]) == (True, [])


def test_fit_takes_rows_in_any_order_and_does_not_hold_the_heat_through_a_silence(fmts):
    columns = {name: [*values[:100], *values[130:]] for name, values in CLEAN.items()}
    text = fmts("fit", write(columns, slice(None, None, -1), ";"), "--decimal", "point")
    assert "resistance_k_per_kw  5 ± 0%" in text
    assert "left as gaps: 1" in text


@pytest.mark.parametrize(
    ("columns", "rows", "message"),
    [
        (CLEAN, slice(40), "history.csv: too little history"),
        (CLEAN, slice(1), "too little history"),
        (CLEAN | {"indoor_temp_c": [21] * 384}, slice(None), "too flat"),
        (instead("heat_kw", power_kw=HOUSE.heat_kw), slice(None), "pass --cop"),
        (instead("heat_kw", heat=HOUSE.heat_kw), slice(None), "states no known unit"),
        (with_units("°C", "°C", "W", ""), slice(None), '"heat_kw W" states two different units'),
        (instead("indoor_temp_c"), slice(None), 'no column "indoor_temp_c"'),
        (CLEAN | {"start": CLEAN["start"][:192] * 2}, slice(None), "has other values on line 2"),
    ],
)
def test_fit_gives_a_message_and_no_number(fmts, columns, rows, message):
    assert message in fmts("fit", write(columns, rows), "--json", fails=True)


def test_a_learnt_washing_machine_can_be_planned(fmts, shared_data):
    path = shared_data / "loads/homeassistant_history_washing_machine.csv"
    flags = ("--unit", "W", "--timezone", "Europe/Berlin", "--start", "2024-01-16")
    assert "too few runs" in fmts("learn", path, *flags, "--out", "fleet.json")
    (washer,) = json.loads(Path("fleet.json").read_text())["devices"]
    assert washer["earliest_start"] == "2024-01-16T18:30+01:00"
    hours = "".join(f"2024-01-16T{hour:02}:00Z,50\n" for hour in range(24))
    Path("prices.csv").write_text("start,eur_per_mwh\n" + hours)
    fmts("plan", "fleet.json", "--prices", "prices.csv", "--out", "schedule.csv")
    rows = Path("schedule.csv").read_text().splitlines()[1:]
    assert sum(float(row.split(",")[2]) for row in rows) == pytest.approx(0.644, abs=0.005)


def test_a_real_fridge_draws_in_a_plan_what_its_plug_measured(fmts, shared_data):
    path = shared_data / "loads/tracebase_fridge.zip"
    with ZipFile(path) as archive:
        name = archive.namelist()[0]
        lines = [line.split(";") for line in archive.read(name).decode().split("\n") if line]
    flags = ("--unit", "W", "--column", 2, "--values", "samples", "--date-order", "dmy")
    fmts("learn", path, "--sheet", name, *flags, "--timezone", "UTC", "--out", "fleet.json")
    (fridge,) = json.loads(Path("fleet.json").read_text())["devices"]
    offer = parse_device(fridge).offer(Outlook(TimeGrid(START, 96), None)).offer
    measured_kwh = 24 * sum(int(line[1]) for line in lines) / len(lines) / 1000
    assert offer.default_schedule.energy_kwh.sum() == pytest.approx(measured_kwh, rel=0.05)


def test_learn_gives_a_device_for_each_car_with_enough_sessions(fmts):
    rows = [f"ann,2024-01-{d:02} 17:30,2024-01-{d + 1:02} 07:00,{9 + d % 3}" for d in range(1, 10)]
    rows += ["bob,2024-01-03 12:00,2024-01-03 13:00,4", "bob,2024-01-04 12:00,NA,4"]
    Path("cars.csv").write_text("\n".join(["device_id,arrival,departure,energy_kwh", *rows]))
    learnt = fmts(
        "learn", "cars.csv", "--timezone", "Europe/Oslo", "--start", "2024-01-16", "--json"
    )
    (car,) = learnt["devices"]
    assert (car["arrival"], car["departure"]) == (
        "2024-01-16T17:30+01:00",
        "2024-01-17T07:00+01:00",
    )
    assert (car["id"], car["energy_kwh"]) == ("ann", 10)
    assert ["missing value" in learnt["warnings"][0], "bob" in learnt["warnings"][1]] == [True] * 2
