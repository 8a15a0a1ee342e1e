from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from benchmarks import reserve_direct
from flexoffer import Goal, Limits, TimeGrid
from flexoffer.directions import DECREASE
from flexoffer.markets.reserve.estimate import Prices, held_reserve, optimised_reserve, unsteered
from flexoffer.markets.reserve.limits import ReserveLimits
from flexoffer.markets.reserve.product import Product
from tests.library.reserve.test_reserve import (
    BATTERY,
    HOUR,
    HOURS,
    NOON,
    assert_every_call_is_kept,
    drawn_kwh,
    every_kind,
    linear_offers,
    offers_of,
    prices_on,
    washer,
)


def reserve_limits(grid, located=None, **limits):
    stated = {"limits": Limits(**limits), "location_limits": located or {}}
    return ReserveLimits(Goal(grid=grid, objective="manual", **stated))


def held(offers, product, **limits):
    return held_reserve(offers, unsteered(offers), product, limits=reserve_limits(HOURS, **limits))


def test_an_import_limit_caps_an_increase_and_the_rebound_of_a_decrease():
    reserve = held(offers_of(HOURS, BATTERY), Product(HOURS, 2 * HOUR, 3 * HOUR), import_kw=1)
    assert reserve.amounts_kw[:, 0] == approx([1, 3 * 0.9 * 0.8 / 2], rel=2e-4)


def test_appliances_are_put_off_to_different_hours_as_far_as_the_limit_allows():
    offers, limit = offers_of(HOURS, *[washer(0, 5, [2])] * 4), [9, 2, 0, 3, *[4] * 8]
    reserve = held(offers, Product(HOURS, HOUR, 3 * HOUR), import_kw=limit)
    assert reserve.amounts_kw[DECREASE, 0] == approx(4)


def test_under_a_limit_a_held_baseline_gives_nearly_the_direct_models_reserve():
    offers, table = linear_offers(HOURS), prices_on(HOURS).table
    reserve = held(offers, product := Product(HOURS, 2 * HOUR, 3 * HOUR), import_kw=6.5)
    direct = reserve_direct.solve(offers, HOURS, (2, 3), table, unsteered(offers), 6.5).amounts_kw
    assert (reserve.amounts_kw < direct + 1e-5).all()
    assert (
        0.98 * direct.sum()
        < reserve.amounts_kw.sum()
        < 0.9 * held(offers, product).amounts_kw.sum()
    )


@pytest.mark.parametrize("optimised", [False, True])
def test_no_call_of_any_kind_of_offer_takes_the_cell_or_a_feeder_past_a_limit(optimised):
    grid = TimeGrid(NOON, 16, 30)
    offers = [
        offer.model_copy(update={"location": "feeder"}) if number in (0, 3, 4) else offer
        for number, offer in enumerate(every_kind(grid))
    ]
    feeder = Limits(import_kw=6, export_kw=0, base_load_kw=1)
    limits = reserve_limits(grid, {"feeder": feeder}, import_kw=9, export_kw=0.5)
    product, table = Product(grid, HOUR, timedelta(hours=3), margin=0.1), prices_on(grid).table
    if optimised:
        reserve = optimised_reserve(offers, product, Prices(table[0], table[1:]), limits=limits)
    else:
        reserve = held_reserve(offers, unsteered(offers), product, limits=limits)

    def loads_kw(schedules):
        each = np.array([2 * drawn_kwh(offer, schedules[offer.id], grid) for offer in offers])
        return np.array([each.sum(axis=0), 1 + each[[0, 3, 4]].sum(axis=0)])

    usual, most, least = loads_kw(reserve.fleet.baseline), [[9], [6]], [[-0.5], [0]]
    assert bool(reserve.fleet.headroom.warnings) != optimised
    if not optimised:  # Where the baseline is past a limit, a call makes that no worse.
        most, least = np.maximum(most, usual), np.minimum(least, usual)

    def keeps_the_limits(called):
        assert loads_kw(called) == approx(np.clip(loads_kw(called), least, most), abs=1e-5)

    assert_every_call_is_kept(reserve, check=keeps_the_limits)
