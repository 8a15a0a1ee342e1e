"""Choose a surcharge that keeps offers with modes near their defaults, so they can answer calls.

A heat pump's cheapest modes run flat out or not at all for hours, which leaves no capacity for a
call and its rebound. Its thermostat leaves some all day. The search cannot see that, so a few
surcharges are tried.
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


def choose_mode_surcharge(
    fleet: Fleet, market: Market, settings: VppSettings, track: Track
) -> None:
    """Set the surcharge on leaving a default that costs least, with each scenario on its own."""
    fleet.set_mode_surcharge(0)
    if not (settings.directions and len(fleet.able(fleet.has_modes))):
        return
    free = replace(market, limits=(-np.inf, np.inf))
    # Most of the load is bought ahead, so real-time prices only tell the scenarios apart.
    prices = market.real_time + market.day_ahead - market.probability @ market.real_time
    pay = sum(
        np.abs(settings.pay(direction, fleet.grid)).mean() for direction in settings.directions
    )
    every, costs = max(fleet.grid.slices // _CALLS_TRIED, 1), {}
    for share in track(_SHARES_OF_PAY, "Trying how much room to keep"):
        fleet.set_mode_surcharge(share * pay)
        loads = fleet.totals(answers := fleet.cheapest_modes(prices))
        offering = Offering(fleet, free, settings, answers, loads)
        without = offering.profit_eur
        offering.add_moves(every=every)
        costs[share] = market.probability @ (prices * loads).sum(axis=1)
        costs[share] += market.probability[fleet.scenario] @ answers.asked
        costs[share] -= every * (offering.profit_eur - without)
    fleet.set_mode_surcharge(pay * min(costs, key=costs.__getitem__))
