from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from flexoffer import InputError, TimeGrid
from flexoffer.devices import Fleet
from flexoffer.formats import read_load, read_prices
from flexoffer.sites import plan_home
from tests.library.devices.test_fleet import CAR, GRID, PUMP, START, hourly

PRICES = [90, 20, 300, 50]
BATTERY = {"id": "battery", "type": "battery", "capacity_kwh": 4, "max_power_kw": 2}
BATTERY |= {"initial_kwh": 0, "charge_efficiency": 1, "discharge_efficiency": 1}


def test_a_car_fills_the_cheapest_hours_up_to_the_fuse():
    home = plan_home([CAR], GRID, PRICES, fuse_kw=5, base_load_kw=1, tariff_eur_per_mwh=100)
    assert home.schedules["car"].energy_kwh == approx([2, 4, 0, 4], abs=1e-3)
    assert home.net_load_kwh == approx([3, 5, 1, 5], abs=1e-3)
    assert home.bill_eur == approx(3 * 0.19 + 5 * 0.12 + 0.4 + 5 * 0.15, abs=1e-3)
    assert home.unsteered_bill_eur == approx(8 * 0.19 + 4 * 0.12 + 0.4 + 0.15)
    assert home.warnings == []


def test_the_bill_with_export_is_the_optimum_that_an_lp_finds():
    base = np.array([1.0, -6, 3, 0.5])
    home = plan_home(
        Fleet([CAR, BATTERY]),
        GRID,
        read_prices(hourly("price_eur_per_mwh", PRICES)),
        base_load_kw=read_load(hourly("load_kw", base)),
        fuse_kw=6,
        tariff_eur_per_mwh=120,
        export_price_eur_per_mwh=10,
    )
    # kWh in each hour: the car, the battery, import and export.
    eye, nil, sums = np.eye(4), np.zeros((4, 4)), np.tril(np.ones((4, 4)))
    best = linprog(
        np.concatenate([np.zeros(8), np.add(PRICES, 120), np.full(4, -10)]) / 1000,
        A_ub=np.block([[nil, sums, nil, nil], [nil, -sums, nil, nil]]),
        b_ub=[4] * 4 + [0] * 4,
        A_eq=np.vstack([np.hstack([-eye, -eye, eye, -eye]), [1] * 4 + [0] * 12]),
        b_eq=[*base, 10],
        bounds=[(0, 7)] * 4 + [(-2, 2)] * 4 + [(0, 6)] * 8,
    )
    assert home.bill_eur == approx(best.fun, abs=0.002)


def test_a_heat_pumps_schedule_counts_electricity():
    steady = PUMP | {"min_temp_c": 21, "max_temp_c": 21}
    home = plan_home([steady], GRID, 100, weather=1)
    # 20 K over 5 K/kW is 4 kW of heat, which takes 1 kW at a COP of 4.
    assert home.schedules["pump"].energy_kwh == approx([1] * 4, abs=1e-3)
    assert home.bill_eur == approx(0.4, abs=1e-3)


def test_an_appliance_starts_in_the_cheapest_hour():
    washer = {"id": "washer", "type": "appliance", "profile_kwh": [0.25] * 4}
    washer |= {"earliest_start": "2025-01-15T01:00", "latest_start": "2025-01-15T04:00"}
    home = plan_home([washer], TimeGrid(START, 16), np.repeat(PRICES, 4), timezone="Europe/Paris")
    assert home.schedules["washer"].start == START + timedelta(hours=1)
    assert (home.bill_eur, home.unsteered_bill_eur) == approx((0.02, 0.09))


def test_a_home_with_nothing_to_plan_pays_for_its_base_load():
    later = TimeGrid(datetime(2025, 2, 1, tzinfo=UTC), 4, 60)
    home = plan_home([CAR], later, PRICES, base_load_kw=2)
    assert (home.schedules, home.bill_eur) == ({}, approx(0.92))


@pytest.mark.parametrize(
    ("devices", "settings", "warning"),
    [
        ([CAR], {"fuse_kw": 2}, "the site passes its limit"),
        ([CAR | {"energy_kwh": 50}], {}, 'device "car": '),
        ([], {"base_load_kw": -1, "export_price_eur_per_mwh": 80}, "of import in 2 of the slices"),
    ],
)
def test_what_the_plan_cannot_keep_is_a_warning(devices, settings, warning):
    [text] = plan_home(devices, GRID, PRICES, **settings).warnings
    assert warning in text


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fuse_kw": -1}, "fuse_kw: "),
        ({"fuse_kw": 5, "export_limit_kw": 6}, r"export_limit_kw \(6\) is above fuse_kw \(5\)"),
        ({"base_load_kw": [1, 2]}, "base_load_kw needs one finite number, or 4"),
        ({"price_eur_per_mwh": None}, "price_eur_per_mwh"),
        ({"price_eur_per_mwh": [1, 2, np.nan, 4]}, "price_eur_per_mwh needs"),
    ],
)
def test_bad_input_is_refused_with_its_cause(settings, message):
    with pytest.raises(InputError, match=message):
        plan_home([CAR], GRID, **{"price_eur_per_mwh": PRICES} | settings)
