"""Replay patterns of activation on a fleet's bids, to see the load and any broken offers."""

from typing import NamedTuple

import numpy as np

from flexoffer import check_schedule
from flexoffer.directions import DECREASE, INCREASE
from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import Asset
from flexoffer.markets.afrr.bids import Bids, fleet_kw


class Replay(NamedTuple):
    assets: list[Asset]
    load_kw: Floats
    breaches: int
    """How many assets leave their offers."""


def patterns(slices: int, seed: int = 0) -> dict[str, Floats]:
    """The share of each direction's bid that is called in each slice."""
    rng, even = np.random.default_rng(seed), np.arange(slices) % 2 == 0
    side, depth = rng.random(slices) < 0.5, np.minimum(2 * rng.random(slices), 1)
    rows = np.arange(2)[:, None] + np.zeros(slices)
    return {
        "none": 0 * rows,
        "every bid": 0 * rows + 1,
        "all increase": 1.0 * (rows == INCREASE),
        "all decrease": 1.0 * (rows == DECREASE),
        "alternating": 1.0 * np.array([even, ~even]),
        "random": depth * np.array([side, ~side]),
    }


def replay(bids: Bids, shares: Floats) -> Replay:
    """Activate these shares of the bids. Only in the safe model do assets recover afterwards."""
    free = bids.free & (bids.market.strategy.model == "safe")
    assets = [each.activated(shares, free) for each in bids.allocations]
    breaches = sum(check_schedule(asset.offer, asset.schedule) is not None for asset in assets)
    return Replay(assets, fleet_kw(assets, bids.market.grid), breaches)
