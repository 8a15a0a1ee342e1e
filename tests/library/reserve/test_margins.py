import numpy as np
import pytest
from pytest import approx

from benchmarks.reserve_fleet import appliances
from benchmarks.reserve_replay import replay
from flexoffer import FlexOffer, TimeGrid
from flexoffer.directions import DECREASE, INCREASE
from flexoffer.markets.reserve.estimate import held_reserve, optimised_reserve, unsteered
from flexoffer.markets.reserve.product import Product
from tests.library.reserve.test_reserve import (
    BATTERY,
    HOUR,
    HOURS,
    NOON,
    assert_every_call_is_kept,
    offers_of,
    outlook,
    prices_on,
    washer,
)

ONE_DEVIATION = 0.158655


def tank(heating):
    """It is planned at 5 of 10 kWh, and loses what it is given, give or take 1 kWh an hour."""
    heating = np.pad(heating, (0, 12 - len(heating)))
    return FlexOffer(
        id="tank",
        slice_minutes=60,
        earliest_start=NOON,
        max_energy_kwh=[20] * 12,
        state={"initial": 5, "low": 0, "high": 10, "drift": -heating, "drift_error": 1},
        default_schedule={"start": NOON, "energy_kwh": heating},
    )


def held(offers, rebound_hours, **margins):
    product = Product(HOURS, HOUR, rebound_hours * HOUR, **margins)
    return held_reserve(offers, unsteered(offers), product)


def test_a_margin_counts_a_share_of_a_stores_flexibility_and_of_an_appliances_run():
    reserve = held(offers_of(HOURS, BATTERY, washer(0, 5, [2])), 4, margin=0.25)
    assert reserve.amounts_kw[DECREASE, 0] == approx(0.75 * (4 * 0.8 + 2), rel=2e-4)
    assert_every_call_is_kept(reserve)


def test_a_margin_keeps_the_rebounds_last_slice_free():
    reserve = held(offers_of(HOURS, BATTERY | {"max_power_kw": 1}), 2, margin=0.25)
    assert reserve.amounts_kw[DECREASE, 0] == approx(0.75 * 0.9 * 0.8, rel=2e-4)


def test_a_risk_keeps_an_uncertain_store_from_its_limits():
    assert held([tank([8, 8])], 1).amounts_kw[:, 0] == approx([5, 5])
    assert held([tank([8, 8])], 1, risk=ONE_DEVIATION).amounts_kw[:, 0] == approx([4, 4], rel=1e-4)


def test_an_increase_is_only_as_large_as_the_heating_that_is_sure_to_follow():
    # Four hours' errors add up to 2 kWh, which may be there to undo before the call's own heat is.
    offers = [tank([0, 0, 0, 0, 3])]
    assert held(offers, 4).amounts_kw[INCREASE, 0] == approx(3)
    assert held(offers, 4, risk=ONE_DEVIATION).amounts_kw[INCREASE, 0] == approx(1, rel=1e-4)


def test_an_uncertain_store_sheds_nothing_unless_its_rebound_surely_heats_it():
    offers = [tank([8, 0, 0, 8])]
    amounts = [held(offers, hours, risk=ONE_DEVIATION).amounts_kw[DECREASE, 0] for hours in (2, 4)]
    assert amounts == approx([0, 5 - 1], rel=1e-4)


@pytest.mark.slow
def test_with_margins_the_simulator_delivers_every_call_and_nearly_all_return():
    grid, devices = TimeGrid(NOON, 48), [each.for_agent() for each in appliances(12, seed=7)]
    offers = [device.offer(outlook(grid)).offer for device in devices]
    product = Product(grid, HOUR, 2 * HOUR, margin=0.2, risk=0.05, min_bid_kw=1)
    calls = replay(optimised_reserve(offers, product, prices_on(grid)), devices, outlook(grid))
    assert len(calls) > len(product.calls)
    assert min(call.delivered_kw.mean() / call.offered_kw for call in calls) > 0.95
    assert np.percentile([call.left_kwh / call.offered_kw for call in calls], 95) < 0.05
