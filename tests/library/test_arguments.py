"""Ordinary slips in a notebook, and what the public functions say to them."""

import io
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from flexoffer import Goal, InputError, TimeGrid, plan
from flexoffer.devices import Fleet, read_fleet
from flexoffer.formats import read_prices
from flexoffer.learning import learn_devices
from flexoffer.markets import make_bid, read_book
from flexoffer.sites import plan_home

GRID = TimeGrid(datetime(2025, 1, 15, tzinfo=UTC), 2, 60)
EV = {"id": "ev", "type": "ev", "energy_kwh": 1, "max_power_kw": 1}
EV |= {"arrival": "2025-01-15T00:00Z", "departure": "2025-01-15T02:00Z"}
PRICES = pd.Series([200, 100], pd.date_range("2025-01-15 01:00", periods=2, freq="h", tz="CET"))
FILE = b"start,eur_per_mwh\n2025-01-15T00:00Z,200\n2025-01-15T01:00Z,100\n"
GOAL = Goal(grid=GRID, price_eur_per_mwh=100)
ACTIVATION = {"increase_price_eur_per_mwh": 0, "decrease_price_eur_per_mwh": 0}


def planned(price):
    return plan(Fleet([EV]).offers(GRID), Goal(grid=GRID, price_eur_per_mwh=price))


@pytest.mark.parametrize("prices", [PRICES, PRICES.reset_index(drop=True), [200, 100]])
def test_a_pandas_series_on_the_grid_counts_in_any_zone(prices):
    assert plan_home([EV], GRID, prices).bill_eur == pytest.approx(0.1)


def test_a_table_is_read_as_its_refusal_advises():
    table = pd.DataFrame([EV])
    with pytest.raises(InputError, match=r"read_fleet\(table.to_csv\(index=False\).encode\(\)\)"):
        Fleet(table)
    assert list(read_fleet(table.to_csv(index=False).encode())) == list(Fleet([EV]))


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: plan_home([EV], GRID, PRICES[::-1]), "its index has .* where the grid has"),
        (lambda: plan_home([EV], GRID, PRICES.shift(freq="6h")), "where the grid has"),
        (lambda: plan_home([EV], GRID, PRICES.tz_localize(None)), "index has no time zone"),
        (lambda: plan_home([EV], GOAL, 100), "grid: must be a TimeGrid, not Goal"),
        (lambda: plan(Fleet([EV]), GOAL), "not ElectricVehicle; see Fleet.offers"),
        (lambda: make_bid([], GRID, **ACTIVATION), "goal: must be a Goal, not TimeGrid"),
        (lambda: Fleet([EV]).offers([5, 5], GRID), "grid: must be a TimeGrid, not list"),
        (lambda: planned(read_prices(FILE)), r"call its on_grid\(grid\)"),
        (lambda: planned([1, 2, 3]), "or 2: one for each slice, not 3"),
        (lambda: planned([1, np.nan]), "not nan"),
        (lambda: planned("prices.csv"), "not this str"),
        (lambda: TimeGrid.between("2025-01-15", GRID.end), "start: must be a datetime, not str"),
        (lambda: read_fleet(io.StringIO()), "needs the path of a file"),
        (lambda: read_book(b"{}"), "needs the path of a file"),
        (lambda: learn_devices(PRICES), "needs the path of a file"),
    ],
)
def test_a_slip_is_named(slip, message):
    with pytest.raises(InputError, match=message):
        slip()
