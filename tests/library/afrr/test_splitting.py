import numpy as np
import pytest

from flexoffer import check_schedule
from flexoffer.directions import SIGNS
from flexoffer.markets.afrr.bids import make_bids
from flexoffer.markets.afrr.reallocation import reallocate_reserve
from flexoffer.markets.afrr.shares import Share
from flexoffer.markets.afrr.splitting import Call, Runner
from tests.library.afrr.cases import EVERY_KIND, PRICE, SG_READY, headroom, market, offers


@pytest.fixture(scope="module")
def bids():
    return make_bids(offers(*EVERY_KIND), market())


@pytest.mark.parametrize("direction", [0, 1])
def test_one_activation_after_another_is_delivered_in_full_by_every_kind(bids, direction):
    assets = [each.site for each in bids.holdings]
    for t in np.flatnonzero(bids.reserve_kw[direction]).tolist():
        participants = [
            Runner(asset, each.reserve_kwh[direction, t], asset.load_kwh[t])
            for asset, each in zip(assets, bids.holdings, strict=True)
        ]
        sold_kwh = bids.reserve_kw[direction, t] / 4
        Call(t, direction, 1, bids.free, headroom()).split(participants, sold_kwh, sold_kwh)
        assets = [each.site for each in participants]
    assert [check_schedule(asset.offer, asset.schedule) for asset in assets] == [None] * len(assets)
    change_kw = 4 * sum(asset.load_kwh for asset in assets) - bids.baseline_kw
    wanted_kw = SIGNS[direction] * bids.reserve_kw[direction]
    assert change_kw[~bids.free] == pytest.approx(wanted_kw[~bids.free], abs=1e-4)


def test_a_pump_that_has_just_switched_is_left_alone(bids):
    (pump,) = (each for each in bids.holdings if each.site.offer.id == SG_READY["id"])
    (direction, t), modes = np.argwhere(pump.reserve_kwh)[0], pump.site.schedule.modes
    assert modes[t] != modes[t - 1]
    moved = []
    for minutes_in in (2, 12):  # It holds a mode for ten minutes.
        participant = Runner(pump.site, 0.4, pump.site.load_kwh[t])
        Call(t, direction, 1 - minutes_in / 15, bids.free, headroom()).split(
            [participant], 0.4, 0.4
        )
        moved.append(participant.moved_kwh)
    assert moved == pytest.approx([0, 0.4])


def test_the_same_offers_take_up_their_shares_again_whatever_the_prices(bids):
    shares = {
        h.site.offer.id: Share(h.site.load_kwh, h.reserve_kwh, np.nan * h.reserve_kwh)
        for h in bids.holdings
    }
    kept = reallocate_reserve(offers(*EVERY_KIND), headroom(), PRICE[::-1], bids.reserve_kw, shares)
    assert kept.warnings == []
    for asset in (each.site for each in kept.holdings):
        # A thermostat's modes come near their old course, but need not find it.
        leeway_kwh = 0.02 if asset.offer.switching else 1e-5
        assert asset.load_kwh == pytest.approx(shares[asset.offer.id].baseline_kwh, abs=leeway_kwh)
