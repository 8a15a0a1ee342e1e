"""What patterns of activation do to a fleet's bids."""

from typing import NamedTuple

import numpy as np

from flexoffer import check_schedule
from flexoffer.fields import Floats
from flexoffer.markets.afrr.bids import Bids, fleet_kw
from flexoffer.markets.afrr.sites import DECREASE, INCREASE, Site


class Replay(NamedTuple):
    sites: list[Site]
    load_kw: Floats
    breaches: int
    """How many sites leave their offers."""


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
    """The paper's models know no recovery."""
    free = bids.free & (bids.market.strategy.model == "safe")
    sites = [each.activated(shares, free) for each in bids.holdings]
    breaches = sum(check_schedule(site.offer, site.schedule) is not None for site in sites)
    return Replay(sites, fleet_kw(sites, bids.market.grid), breaches)
