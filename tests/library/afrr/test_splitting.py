import numpy as np
import pytest

from flexoffer import check_schedule
from flexoffer.markets.afrr.bids import make_bids
from flexoffer.markets.afrr.reallocation import reallocate_reserve
from flexoffer.markets.afrr.shares import Share
from flexoffer.markets.afrr.sites import SIGNS
from flexoffer.markets.afrr.splitting import Call, Runner
from tests.library.afrr.cases import EVERY_KIND, PRICE, SG_READY, market, offers, room


@pytest.fixture(scope="module")
def bids():
    return make_bids(offers(*EVERY_KIND), market())


@pytest.mark.parametrize("direction", [0, 1])
def test_one_activation_after_another_is_delivered_in_full_by_every_kind(bids, direction):
    sites = [each.site for each in bids.holdings]
    for t in np.flatnonzero(bids.reserve_kw[direction]).tolist():
        runners = [
            Runner(site, each.reserve_kwh[direction, t], site.load_kwh[t])
            for site, each in zip(sites, bids.holdings, strict=True)
        ]
        sold_kwh = bids.reserve_kw[direction, t] / 4
        Call(t, direction, 1, bids.free, room()).split(runners, sold_kwh, sold_kwh)
        sites = [each.site for each in runners]
    assert [check_schedule(site.offer, site.schedule) for site in sites] == [None] * len(sites)
    change_kw = 4 * sum(site.load_kwh for site in sites) - bids.baseline_kw
    wanted_kw = SIGNS[direction] * bids.reserve_kw[direction]
    assert change_kw[~bids.free] == pytest.approx(wanted_kw[~bids.free], abs=1e-4)


def test_a_pump_that_has_just_switched_is_left_alone(bids):
    (pump,) = (each for each in bids.holdings if each.site.offer.id == SG_READY["id"])
    (direction, t), modes = np.argwhere(pump.reserve_kwh)[0], pump.site.schedule.modes
    assert modes[t] != modes[t - 1]
    moved = []
    for minutes_in in (2, 12):  # It holds a mode for ten minutes.
        runner = Runner(pump.site, 0.4, pump.site.load_kwh[t])
        Call(t, direction, 1 - minutes_in / 15, bids.free, room()).split([runner], 0.4, 0.4)
        moved.append(runner.moved_kwh)
    assert moved == pytest.approx([0, 0.4])


def test_the_same_offers_take_up_their_shares_again_whatever_the_prices(bids):
    shares = {
        h.site.offer.id: Share(h.site.load_kwh, h.reserve_kwh, np.nan * h.reserve_kwh)
        for h in bids.holdings
    }
    kept = reallocate_reserve(offers(*EVERY_KIND), room(), PRICE[::-1], bids.reserve_kw, shares)
    assert kept.warnings == []
    for site in (each.site for each in kept.holdings):
        # A thermostat's modes come near their old course, but need not find it.
        leeway_kwh = 0.02 if site.offer.switching else 1e-5
        assert site.load_kwh == pytest.approx(shares[site.offer.id].baseline_kwh, abs=leeway_kwh)
