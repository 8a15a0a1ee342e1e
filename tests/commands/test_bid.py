import csv
import json
from pathlib import Path

import numpy as np
import pytest

from tests.commands.conftest import fmts  # noqa: F401
from tests.library.afrr.cases import BALANCING, EV, EVERY_KIND, GRID, OUTDOOR_C, PRICE

SMALL = ("--min-bid-kw", 1, "--bid-step-kw", 0.5, "--energy-step-kw", 0.1)
BID = ("bid", "fleet.json", "--prices", "prices.csv", "--weather", "weather.csv")


def write(name, header, values):
    rows = (f"{GRID.time(t).isoformat()},{value}" for t, value in enumerate(values))
    Path(name).write_text("\n".join([f"start,{header}", *rows]))


def column(name, key):
    return [float(row[key]) for row in csv.DictReader(Path(name).read_text().splitlines())]


def highest_kw(name):
    return np.add(column(name, "baseline_kw"), column(name, "increase_kw")).max()


@pytest.fixture
def run(fmts):  # noqa: F811
    Path("fleet.json").write_text(json.dumps({"devices": EVERY_KIND}))
    write("prices.csv", "eur_per_mwh", PRICE)
    write("weather.csv", "temp_c", OUTDOOR_C)
    write("balancing.csv", "imbalance_eur_per_mwh", BALANCING)
    return fmts


def test_bids_go_to_a_table_and_a_report(run):
    files = ("--balancing", "balancing.csv", "--out", "bids.csv", "--report", "bids.html")
    figures = run(*BID, *files, *SMALL, "--json")
    assert figures["breaches"] == 0 < figures["reserve_gain_eur"]
    decrease_kw = column("bids.csv", "decrease_kw")
    assert sum(decrease_kw) / 4 == figures["decrease_kwh"] > 0
    assert all(kw == 0 or (kw >= 1 and kw % 0.5 == 0) for kw in decrease_kw)
    assert "Temperature of" in Path("bids.html").read_text()


def test_a_small_fleet_is_told_so(run):
    assert "too small for aFRR" in run(*BID, "--balancing", "balancing.csv")


def test_a_replan_gives_the_trades_for_a_car_that_needs_more(run):
    Path("fleet.json").write_text(json.dumps({"devices": [EV]}))
    run(*BID, "--balancing", "balancing.csv", "--out", "bids.csv", *SMALL)
    Path("fleet.json").write_text(json.dumps({"devices": [EV | {"energy_kwh": 13}]}))
    figures = run(*BID, "--position", "bids.csv", "--out", "trades.csv", *SMALL, "--json")
    assert figures["bought_kwh"] - figures["sold_kwh"] == pytest.approx(1, abs=0.05)
    assert figures["reserve_shortfall_kw"] == pytest.approx(0, abs=1e-3)
    assert column("trades.csv", "decrease_kw") == column("bids.csv", "decrease_kw")
    Path("bids.csv").write_text(Path("bids.csv").read_text().replace("decrease_kw", "down"))
    refusal = run(*BID, "--position", "bids.csv", *SMALL, fails=True)
    assert refusal == 'fmts: decrease_kw of --position: bids.csv: has no column "decrease_kw"'


def test_a_bid_and_its_replan_keep_a_limit_beside_a_base_load(run):
    write("base.csv", "load_kw", [2] * 16)
    limited = (*BID, *SMALL, "--limit-kw", 11, "--base-load", "base.csv", "--json")
    bid = run(*limited, "--balancing", "balancing.csv", "--out", "bids.csv")
    replan = run(*limited, "--position", "bids.csv", "--out", "trades.csv")
    assert bid["increase_kwh"] > 0 == bid["breaches"]
    assert bid["warnings"] == replan["warnings"] == []
    assert max(highest_kw("bids.csv"), highest_kw("trades.csv")) < 9.001


def test_a_bid_keeps_a_sites_fuse(run):
    home = {"devices": ["house", "battery", "ev"], "fuse_kw": 7, "base_load_kw": 0.5}
    Path("fleet.json").write_text(json.dumps({"devices": EVERY_KIND[:3]}))
    Path("sites.json").write_text(json.dumps({"ann": home}))
    bid = (*BID, *SMALL, "--balancing", "balancing.csv", "--out", "bids.csv", "--json")
    run(*bid)
    assert highest_kw("bids.csv") > 7
    assert run(*bid, "--sites", "sites.json")["decrease_kwh"] > 0
    assert highest_kw("bids.csv") < 6.501


def test_bad_input_names_its_cause(run):
    def error(*more):
        return run(*BID, "--balancing", "balancing.csv", *more, fails=True)

    assert "--product-minutes: " in error("--product-minutes", 20)
    assert "import_kw must not be negative" in error("--limit-kw", -2)
    assert "inside a 60-minute" in error("--product-minutes", 60, "--start", GRID.time(1))
    Path("rules.json").write_text('{"min_bid": 5}')
    assert 'did you mean "min_bid_kw"' in error("--rules", "rules.json")
    write("balancing.csv", "imbalance_eur_per_mwh", BALANCING[:8])
    assert "balancing.csv has no long price from 2024-01-16T12:00Z" in error()
