"""How far offers with modes are held back from chasing prices, so that they can answer calls.

A heat pump's cheapest modes run flat out or not at all for hours, which leaves no room for a call
and its rebound. Its thermostat leaves room all day. The search cannot see that, so it is tried.
"""

from dataclasses import replace

import numpy as np

from flexoffer.markets.vpp.fleet import Fleet
from flexoffer.markets.vpp.market import Market
from flexoffer.markets.vpp.offering import Offering
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.progress import Track

_SHARES_OF_PAY = (0, 1 / 16, 1 / 4, 1)
_CALLS_TRIED = 12


def hold_back(fleet: Fleet, market: Market, terms: VppSettings, track: Track) -> None:
    """Set the surcharge on leaving a default that costs least, with each scenario on its own."""
    fleet.hold_back(0)
    if not (terms.directions and len(fleet.able(fleet.has_modes))):
        return
    free = replace(market, limits=(-np.inf, np.inf))
    # Most of the load is bought ahead, so real-time prices only tell the scenarios apart.
    prices = market.real_time + market.day_ahead - market.probability @ market.real_time
    pay = sum(np.abs(terms.pay(direction, fleet.grid)).mean() for direction in terms.directions)
    every, costs = max(fleet.grid.slices // _CALLS_TRIED, 1), {}
    for share in track(_SHARES_OF_PAY, "Trying how much room to keep"):
        fleet.hold_back(share * pay)
        loads = fleet.totals(answers := fleet.cheapest_modes(prices))
        offering = Offering(fleet, free, terms, answers, loads)
        without = offering.profit_eur
        offering.add_moves(every=every)
        costs[share] = market.probability @ (prices * loads).sum(axis=1)
        costs[share] += market.probability[fleet.scenario] @ answers.asked
        costs[share] -= every * (offering.profit_eur - without)
    fleet.hold_back(pay * min(costs, key=costs.__getitem__))
