import csv
import json
from pathlib import Path

import pytest
from pytest import approx

from tests.commands.test_device_examples import DEVICES
from tests.library.reserve.test_reserve import BATTERY

FILES = ("fleet.json", "--prices", "prices.csv", "--slice-minutes", 60)


@pytest.fixture
def battery(fmts):
    Path("fleet.json").write_text(json.dumps({"devices": [BATTERY | {"id": "=cell"}]}))
    rows = (f"2024-01-16T{hour:02}:00+01:00,{20 + 30 * hour}\n" for hour in range(6))
    Path("prices.csv").write_text("start,eur_per_mwh\n" + "".join(rows))


def test_csv_has_the_unsteered_load_and_both_amounts_positive(fmts, battery):
    printed = fmts("reserve", *FILES, "--duration", "2h", "--baseline", "unsteered", "--csv")
    header, first, *rest = csv.reader(printed.splitlines())
    assert header == ["start", "baseline_kw", "increase_kw", "decrease_kw"]
    assert (first[0], len(rest)) == ("2024-01-15T23:00:00+00:00", 5)
    assert [float(cell) for cell in first[1:]] == approx([0, 6 / 0.9 / 2, 4 * 0.8 / 2], rel=2e-4)


def test_the_files_agree_with_the_figures(fmts, battery):
    outputs = ("--out", "r.csv", "--schedule", "s.csv", "--report", "r.html")
    paid = ("--increase-price", "prices.csv", "--decrease-price", 40)
    figures = fmts("reserve", *FILES, *paid, *outputs, "--json")
    slices, rows = ([*csv.DictReader(Path(f).read_text().splitlines())] for f in ("r.csv", "s.csv"))
    earned = sum(
        (20 + 30 * hour) * float(row["increase_kw"]) + 40 * float(row["decrease_kw"])
        for hour, row in enumerate(slices)
    )
    assert figures["earnings_eur"] == approx(earned / 1000, abs=1e-5)
    assert [row["energy_kwh"] for row in rows] == [row["baseline_kw"] for row in slices]
    assert rows[0]["device_id"] == "'=cell"
    assert "The largest decrease" in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "amounts"),
    [
        (("--limit-kw", 2, "--base-load", "base.csv"), [1.5, 1.6]),
        (("--export-limit-kw", 1), [4 / 0.72 / 2, 1]),
        (("--sites", "sites.json"), [1, 1]),
        (("--margin", 0.25, "--min-bid-kw", 2), [0.75 * 6 / 0.9 / 2, 0]),
    ],
)
def test_limits_fuses_and_margins_cut_the_amounts(fmts, battery, flags, amounts):
    hours = "".join(f"2024-01-16T{hour:02}:00+01:00,0.5\n" for hour in range(6))
    Path("base.csv").write_text("start,kw\n" + hours)
    Path("prices.csv").write_text("start,eur_per_mwh\n" + hours)
    Path("sites.json").write_text(json.dumps({"ann": {"devices": ["=cell"], "fuse_kw": 1}}))
    held = ("--duration", "2h", "--baseline", "unsteered", "--csv")
    first = fmts("reserve", *FILES, *held, *flags).splitlines()[1]
    assert [float(cell) for cell in first.split(",")[2:]] == approx(amounts, rel=1e-3)


def test_the_documented_devices_all_take_part(fmts):
    Path("fleet.json").write_text(json.dumps(DEVICES))
    fmts("init", "sample")
    files = ("--prices", "sample/prices.csv", "--weather", "sample/weather.csv")
    printed = fmts("reserve", "fleet.json", *files, "--slice-minutes", 60, "--rebound", "4h")
    assert f"The reserve of {len(DEVICES)} devices" in printed
    assert "warning" not in printed


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--duration", "2"), '--duration: "2" is not a length such as 2h'),
        (("--duration", "0h"), "the duration (0 min) must be 1 or more whole slices of 60 min"),
        (("--rebound", "1h30min"), "the rebound (90 min) must be 0 or more whole slices"),
        (("--duration", "7h"), "the duration (420 min) is longer than the horizon (360 min)"),
        (("--increase-price", "nan"), '"nan" is neither a price'),
        (("--end", "2024-01-16T08:00+01:00"), "prices.csv has no price from 2024-01-16T05:00Z"),
        (("--margin", 20), "margin must lie between 0 and 0.9, not 20"),
        (("--risk", "nan"), "risk must lie between 0.001 and 0.5, not nan"),
        (("--limit-kw", -1), "import_kw must not be negative"),
        (("--out", "prices.csv"), "prices.csv is named twice"),
    ],
)
def test_bad_input_names_its_cause(fmts, battery, flags, message):
    assert message in fmts("reserve", *FILES, *flags, fails=True)
