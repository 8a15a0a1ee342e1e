from datetime import UTC, datetime
from itertools import product

import numpy as np
import pytest

from benchmarks.afrr_direct import plain_milp, robust_lp, temperatures
from flexoffer import check_schedule
from flexoffer.devices.registry import parse_device
from flexoffer.markets.afrr.bids import make_bids
from flexoffer.markets.afrr.earnings import earnings
from flexoffer.markets.afrr.replay import patterns, replay
from flexoffer.markets.afrr.rules import MarketRules
from tests.library.afrr.cases import (
    ANY_SIZE,
    BATTERY,
    EV,
    EVERY_KIND,
    HOUSE,
    OUTDOOR_C,
    PRICE,
    market,
    offers,
)

PUMP, CALLS = parse_device(HOUSE), patterns(16)


def temps(bids, shares):
    return np.array(temperatures(PUMP, OUTDOOR_C, replay(bids, shares).load_kw))


def test_the_cop_curve_is_the_papers():
    outdoor = np.array([-7.0, 0, 12])
    assert PUMP.cop_at(outdoor) == pytest.approx(0.0021 * outdoor**2 + 0.0563 * outdoor + 5.11)


@pytest.mark.parametrize("model", ["benchmark", "modified"])
@pytest.mark.parametrize("more", [{}, {"discomfort_eur_per_k_hour": 0.01, "ramp_kw_per_hour": 4}])
def test_the_papers_optimum_lies_between_the_bids_and_their_bound(model, more):
    case = market(model=model, **more)
    bids, (optimum, _) = make_bids(offers(HOUSE), case), plain_milp(PUMP, OUTDOOR_C, case, gap=0)
    assert 0.95 * optimum <= bids.objective_eur <= optimum + 1e-6 <= bids.bound_eur + 2e-6
    assert not bids.reserve_kw.min(axis=0).any()
    drawn_kw = replay(bids, CALLS["every bid"]).load_kw
    if more:
        assert np.abs(np.diff(drawn_kw)).max() <= 1 + 1e-5
    else:
        assert earnings(bids).margin_eur == pytest.approx(bids.objective_eur)


def test_the_benchmark_model_overheats_when_nothing_is_activated_and_the_modified_one_does_not():
    benchmark, modified = (
        make_bids(offers(HOUSE), market(model=m)) for m in ("benchmark", "modified")
    )
    assert temps(benchmark, CALLS["none"]).max() > 23
    assert temps(modified, CALLS["none"]).max() < 22.0001
    assert temps(modified, CALLS["all decrease"]).min() < 20


def test_the_safe_model_keeps_a_house_in_its_band_under_every_corner_pattern():
    bids = make_bids(offers(HOUSE), market())
    products = np.argwhere(bids.reserve_kw > 0)
    assert set(products[:, 0]) == {0, 1}
    for called in product((0, 1), repeat=len(products)):
        shares = np.zeros((2, 16))
        shares[*products.T] = called
        course = temps(bids, shares)
        assert 20.4999 < course.min() <= course.max() < 22.0001
        assert course[-1] > 21.4999


def test_the_safe_model_earns_what_a_robust_lp_does_with_the_same_slices():
    bids = make_bids(offers(HOUSE), market())
    earned = earnings(bids)
    direct = robust_lp([PUMP], OUTDOOR_C, bids.market, ~bids.free)
    assert earned.reserve_gain_eur - earned.energy_cost_eur == pytest.approx(direct, abs=1e-6)
    assert direct > robust_lp([PUMP], OUTDOOR_C, bids.market, np.ones(16, bool))


@pytest.mark.parametrize("price", [PRICE, PRICE - 100], ids=["positive", "negative"])
def test_every_kind_of_device_delivers_exactly_and_stays_inside_its_offer(price):
    case = market(price=price, balancing=market().decrease_price - PRICE + price)
    bids = make_bids(offers(*EVERY_KIND, EV | {"id": "ev-2", "min_power_kw": 1.4}), case)
    if price is PRICE:
        holders = {each.asset.offer.id for each in bids.allocations if each.reserve_kwh.any()}
        assert holders >= {"house", "battery", "ev", "ev-2", "washer", "sg-ready"}
    rng = np.random.default_rng(1)
    for shares in (*CALLS.values(), *rng.integers(2, size=(20, 2, 16))):
        result = replay(bids, shares)
        assert [check_schedule(asset.offer, asset.schedule) for asset in result.assets] == [
            None
        ] * 6
        if np.isin(shares, (0, 1)).all():
            wanted = bids.baseline_kw + np.subtract(*(bids.reserve_kw * shares))
            assert result.load_kw[~bids.free] == pytest.approx(wanted[~bids.free], abs=1e-4)


def test_no_margin_is_earned_on_energy_that_is_not_consumed():
    # The car takes its 12 kWh whatever is activated, here at one price.
    case = market(price=np.full(16, 100.0), increase_margin=0, decrease_margin=0)
    bids = make_bids(offers(EV), case)
    assert bids.reserve_kw.any()
    assert earnings(bids).margin_eur == pytest.approx(0.2 * 12 * 0.1)


def test_bids_are_the_minimum_plus_whole_steps_and_the_assets_hold_just_that():
    bids = make_bids(offers(HOUSE, BATTERY, EV), market({"min_bid_kw": 5, "bid_step_kw": 2}))
    assert {0} < set(bids.reserve_kw.flat) <= {0, 5, 7, 9, 11, 13, 15, 17}
    held_kw = 4 * sum(each.reserve_kwh for each in bids.allocations)
    assert held_kw == pytest.approx(bids.reserve_kw, abs=1e-4)
    assert replay(bids, CALLS["all decrease"]).breaches == 0


def test_a_fleet_too_small_for_the_minimum_is_told_so_and_buys_its_cheapest_plan():
    bids = make_bids(offers(EV), market({}))
    assert not bids.reserve_kw.any()
    assert "at most 8.0 kW, and the minimum bid is 1,000 kW" in bids.warnings[0]
    assert earnings(bids).energy_cost_eur == pytest.approx((8 * 45 + 4 * 60) / 1000)


def test_an_hourly_product_has_one_power_that_the_baseline_follows():
    bids = make_bids(offers(HOUSE, BATTERY), market(ANY_SIZE | {"product_minutes": 60}))
    assert bids.reserve_kw.any()
    assert bids.baseline_kw == pytest.approx(np.repeat(bids.day_ahead_kw[::4], 4), abs=1e-5)


def test_the_day_ahead_gate_follows_the_markets_clock_change():
    closes = MarketRules().day_ahead_closes(datetime(2024, 3, 31, 22, tzinfo=UTC))
    assert closes == datetime(2024, 3, 31, 10, tzinfo=UTC)


def test_an_empty_fleet_bids_nothing():
    assert not make_bids([], market()).day_ahead_kw.any()
