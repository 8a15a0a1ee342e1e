"""Twelve devices of every kind, half of them on one street, under limits that bind."""

import numpy as np
import pytest

from benchmarks.afrr_direct import robust_lp
from flexoffer import check_schedule
from flexoffer.devices.registry import parse_device
from flexoffer.markets.afrr.bids import make_bids
from flexoffer.markets.afrr.earnings import earnings
from flexoffer.markets.afrr.reallocation import reallocate_reserve
from flexoffer.markets.afrr.replay import patterns, replay
from flexoffer.markets.afrr.shares import Share
from flexoffer.markets.afrr.splitting import ActivationCall, Participant
from tests.library.afrr.cases import (
    ANY_SIZE,
    EV,
    EVERY_KIND,
    HOUSE,
    OUTDOOR_C,
    PRICE,
    headroom,
    market,
    offers,
)

KINDS = (*EVERY_KIND, EV | {"id": "charger", "min_power_kw": 1.4})
FLEET = offers(*KINDS, *(each | {"id": f"{each['id']}-2", "location": "street"} for each in KINDS))
BASE_KW = np.linspace(0, 3, 16)
LIMITS = headroom(
    BASE_KW, {"street": {"import_kw": 14, "base_load_kw": 1}}, import_kw=28, export_kw=1
)
CALLS = [*patterns(16).values(), *np.random.default_rng(2).integers(2, size=(15, 2, 16))]


def excess_kw(assets):
    net_kw = BASE_KW + 4 * sum(asset.load_kwh for asset in assets)
    street_kw = 1 + 4 * sum(asset.load_kwh for asset in assets if asset.offer.location)
    return max(net_kw.max() - 28, -net_kw.min() - 1, street_kw.max() - 14)


def assert_safe(assets):
    assert excess_kw(assets) < 1e-3
    assert [check_schedule(asset.offer, asset.schedule) for asset in assets] == [None] * len(assets)


@pytest.fixture(scope="module", params=[ANY_SIZE, {"min_bid_kw": 3, "bid_step_kw": 2}])
def bids(request):
    return make_bids(FLEET, market(request.param), headroom=LIMITS)


def test_no_pattern_passes_a_limit_that_an_unlimited_bid_would(bids):
    assert bids.reserve_kw.any(axis=1).all()
    assert (bids.warnings, bids.unsolved) == ([], {})
    for shares in CALLS:
        assert_safe(replay(bids, shares).assets)
    assert excess_kw(replay(make_bids(FLEET, bids.market), CALLS[0]).assets) > 1


def test_a_later_plan_holds_it_all_again_and_activations_are_delivered_within_the_limits(bids):
    held = (each for each in bids.allocations if each.reserve_kwh.any())
    shares = {h.asset.offer.id: Share(h.asset.load_kwh, h.reserve_kwh, h.extent_kwh) for h in held}
    kept = reallocate_reserve(FLEET, LIMITS, PRICE[::-1], bids.reserve_kw, shares)
    assert kept.warnings == []
    for called in CALLS[1:8]:
        assert_safe([each.activated(called, bids.free) for each in kept.allocations])
        assets, wanted_kwh = [each.asset for each in bids.allocations], called * bids.reserve_kw / 4
        for t in np.flatnonzero(wanted_kwh.any(axis=0)).tolist():
            side = int(wanted_kwh[:, t].argmax())
            participants = [
                Participant(asset, each.reserve_kwh[side, t], asset.load_kwh[t], each.extent_kwh)
                for asset, each in zip(assets, bids.allocations, strict=True)
            ]
            sold_kwh = bids.reserve_kw[side, t] / 4
            ActivationCall(t, side, 1, bids.free, LIMITS.copy()).split(
                participants, sold_kwh, sold_kwh
            )
            assert sum(each.moved_kwh for each in participants) > sold_kwh - 1e-4
            assert_safe(assets := [each.asset for each in participants])


@pytest.mark.parametrize("model", ["modified", "benchmark"])
def test_the_papers_models_keep_the_limits_too(model):
    bids = make_bids(FLEET, market(model=model), headroom=LIMITS)
    assert bids.reserve_kw.any()
    assert max(excess_kw(replay(bids, shares).assets) for shares in CALLS[:6]) < 1e-3


def test_under_a_limit_a_small_fleet_earns_what_one_robust_lp_does():
    houses = [HOUSE | {"id": f"house-{n}", "capacity_kwh_per_k": n} for n in (3, 4, 7)]
    bids = make_bids(offers(*houses), market(), headroom=headroom(import_kw=3))
    earned, pumps = earnings(bids), list(map(parse_device, houses))
    direct, unlimited = (robust_lp(pumps, OUTDOOR_C, bids.market, ~bids.free, kw) for kw in (3, 99))
    assert earned.reserve_gain_eur - earned.energy_cost_eur == pytest.approx(direct, abs=1e-5)
    assert direct < unlimited - 0.01


def test_a_limit_that_cannot_be_kept_is_named_and_no_bid_adds_to_the_excess():
    # The car needs 12 kWh in 3.5 hours.
    bids = make_bids(offers(EV), market(), headroom=headroom(import_kw=3))
    assert "the cell's import limit is exceeded" in bids.warnings[-1]
    for shares in CALLS[:6]:
        assert np.maximum(replay(bids, shares).load_kw - 3, 0).sum() / 4 == pytest.approx(1.5)


def test_the_safe_model_keeps_a_ramp_limit_under_every_pattern():
    free, bids = (make_bids(offers(HOUSE), market(ramp_kw_per_hour=kw)) for kw in (None, 2))
    assert bids.reserve_kw.any()
    assert np.abs(np.diff(free.baseline_kw)).max() > 1
    for result in (replay(bids, shares) for shares in CALLS):
        assert np.abs(np.diff(result.load_kw)).max() < 0.5001
        assert result.breaches == 0
