"""`fmts prices`, `fmts init`, and the flags that settle what a file leaves open."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from openpyxl import load_workbook

from flexoffer.formats.hints import Hints
from fmts.commands.file_options import FLAGS

SERIES = ("--prices", "prices.csv", "--weather", "weather.csv")
NORD_POOL = """\
Elspot Prices in NOK/MWh;;;
;Hours;SYS;Oslo
27-10-2024;01 - 02;1;410,5
27-10-2024;02 - 03;1;400
27-10-2024;02 - 03;1;390
27-10-2024;04 - 05;1;380
"""


def test_every_hint_is_a_flag():
    assert {*FLAGS, "area", "timezone"} == set(Hints.model_fields)


def test_prices_says_what_it_understood_in_the_files_own_currency(fmts):
    Path("file").write_text(NORD_POOL)
    assert "pass --area with one of SYS, NO1" in fmts("prices", "file", fails=True)
    shown = " ".join(fmts("prices", "file", "--area", "NO1").split())
    assert "Format Nord Pool Elspot Area NO1" in shown
    assert "4 of 60 minutes Price min 380.00, mean 395.12, max 410.50 NOK/MWh" in shown
    assert "Gaps 2024-10-27 03:00+01:00 to 2024-10-27 04:00+01:00" in shown
    (series,) = fmts("prices", "file", "--area=Oslo", "--exchange-rate=nok=0.1", "--json")["series"]
    assert (series["unit"], series["min"]) == ("EUR/MWh", 38)


@pytest.mark.parametrize(
    ("content", "second_row"),
    [
        (NORD_POOL.replace("SYS", "SE1"), "2024-10-27T02:00:00+02:00,2024-10-27T02:00:00+01:00,1"),
        (
            "time,long €/MWh,short €/MWh\n2025-05-05 00:00Z,1,2\n2025-05-05 00:15Z,,4\n",
            "2025-05-05T00:15:00+00:00,2025-05-05T00:30:00+00:00,,4",
        ),
    ],
)
def test_its_csv_reads_back_as_itself(fmts, content, second_row):
    Path("file").write_text(content, "utf-8")
    Path("clean").write_text(printed := fmts("prices", "file", "--area", "SE1", "--csv"))
    assert printed.splitlines()[2] == second_row
    zone = "Europe/Oslo" if "nok" in printed else "UTC"
    assert fmts("prices", "clean", "--csv", "--timezone", zone) == printed


def test_the_sample_plans_alike_in_each_format_and_is_never_overwritten(fmts):
    costs = set()
    for form in ("json", "yaml", "csv", "xlsx"):
        command = shlex.split(fmts("init", f"my {form}", "--format", form).splitlines()[-1])
        costs.add(fmts(*command[1:], "--json")["saving_eur"])
    assert len(costs) == 1
    assert costs.pop() > 1
    Path("my csv/prices.csv").write_text("mine")
    assert "prices.csv is already there" in fmts("init", "my csv", fails=True)
    assert Path("my csv/prices.csv").read_text() == "mine"
    assert not Path("my csv/fleet.json").exists()


def test_each_flag_reaches_the_file_that_it_is_for(fmts):
    fmts("init")
    plan = ("plan", "fleet.json", *SERIES, "--base-load", "base_load.csv")
    clean = fmts(*plan, "--json")
    rows = list(csv.reader(Path("base_load.csv").read_text().splitlines()))[1:]
    watts = "".join(f"{start},230,{1000 * float(kw)}\n" for start, kw in rows)
    Path("base_load.csv").write_text("when,a,b\n" + watts)
    Path("prices.csv").write_text(Path("prices.csv").read_text().replace("eur_per_mwh", "value"))
    assert "prices.csv: states no known unit" in fmts(*plan, fails=True)
    plan += ("--unit", "EUR/MWh", "--unit", "W")
    assert "pass --column base_load.csv:NAME with one of a, b" in fmts(*plan, fails=True)
    assert "name its file too" in fmts(*plan, "--column", "b", fails=True)
    settled = fmts(*plan, "--column", "base_load.csv:b", "--json")
    assert settled["saving_eur"] == pytest.approx(clean["saving_eur"])
    assert settled["planned_cost_eur"] == pytest.approx(clean["planned_cost_eur"])


def test_no_id_becomes_a_formula_and_both_schedules_read_back(fmts):
    fmts("init")
    names = ["=1+1", "@SUM(A1)", "a;=cmd", "-2"]
    battery = {"type": "battery", "capacity_kwh": 5, "max_power_kw": 2, "initial_kwh": 1}
    battery |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    Path("fleet.json").write_text(json.dumps({"devices": [battery | {"id": n} for n in names]}))
    plan = ("plan", "fleet.json", *SERIES[:2], "--json")
    for out in ("out.csv", "out.xlsx"):
        saving = fmts(*plan, "--out", out)["saving_eur"]
        again = fmts(*plan, "--objective", "manual", "--manual", out)
        assert again["saving_eur"] == pytest.approx(saving, abs=0.01)
    cells = [row[0] for row in load_workbook("out.xlsx").active.iter_rows(min_row=2)]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in names}
    written = {row[0] for row in csv.reader(Path("out.csv").read_text().splitlines()[1:])}
    assert written == {"'=1+1", "'@SUM(A1)", "a;'=cmd", "'-2"}
