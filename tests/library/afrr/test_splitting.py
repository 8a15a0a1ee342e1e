import numpy as np
import pytest

from flexoffer import check_schedule
from flexoffer.directions import SIGNS
from flexoffer.markets.afrr.bids import make_bids
from flexoffer.markets.afrr.reallocation import reallocate_reserve
from flexoffer.markets.afrr.shares import Share
from flexoffer.markets.afrr.splitting import ActivationCall, Participant
from tests.library.afrr.cases import EVERY_KIND, PRICE, SG_READY, headroom, market, offers


@pytest.fixture(scope="module")
def bids():
    return make_bids(offers(*EVERY_KIND), market())


@pytest.mark.parametrize("direction", [0, 1])
def test_one_activation_after_another_is_delivered_in_full_by_every_kind(bids, direction):
    assets = [each.asset for each in bids.allocations]
    for t in np.flatnonzero(bids.reserve_kw[direction]).tolist():
        participants = [
            Participant(asset, each.reserve_kwh[direction, t], asset.load_kwh[t])
            for asset, each in zip(assets, bids.allocations, strict=True)
        ]
        sold_kwh = bids.reserve_kw[direction, t] / 4
        ActivationCall(t, direction, 1, bids.free, headroom()).split(
            participants, sold_kwh, sold_kwh
        )
        assets = [each.asset for each in participants]
    assert [check_schedule(asset.offer, asset.schedule) for asset in assets] == [None] * len(assets)
    change_kw = 4 * sum(asset.load_kwh for asset in assets) - bids.baseline_kw
    wanted_kw = SIGNS[direction] * bids.reserve_kw[direction]
    assert change_kw[~bids.free] == pytest.approx(wanted_kw[~bids.free], abs=1e-4)


def test_a_pump_that_has_just_switched_is_left_alone(bids):
    (pump,) = (each for each in bids.allocations if each.asset.offer.id == SG_READY["id"])
    (direction, t), modes = np.argwhere(pump.reserve_kwh)[0], pump.asset.schedule.modes
    assert modes[t] != modes[t - 1]
    moved = []
    for minutes_in in (2, 12):  # It holds a mode for ten minutes.
        participant = Participant(pump.asset, 0.4, pump.asset.load_kwh[t])
        ActivationCall(t, direction, 1 - minutes_in / 15, bids.free, headroom()).split(
            [participant], 0.4, 0.4
        )
        moved.append(participant.moved_kwh)
    assert moved == pytest.approx([0, 0.4])


def test_the_same_offers_take_up_their_shares_again_whatever_the_prices(bids):
    shares = {
        h.asset.offer.id: Share(h.asset.load_kwh, h.reserve_kwh, np.nan * h.reserve_kwh)
        for h in bids.allocations
    }
    kept = reallocate_reserve(offers(*EVERY_KIND), headroom(), PRICE[::-1], bids.reserve_kw, shares)
    assert kept.warnings == []
    for asset in (each.asset for each in kept.allocations):
        # A thermostat's modes come near their old course, but need not find it.
        leeway_kwh = 0.02 if asset.offer.switching else 1e-5
        assert asset.load_kwh == pytest.approx(shares[asset.offer.id].baseline_kwh, abs=leeway_kwh)
