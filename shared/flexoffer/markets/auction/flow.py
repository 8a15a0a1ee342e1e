"""Find the traded quantities, in whole Wh, as a min-cost flow from sellers to buyers."""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from flexoffer.fields import Floats, Ints
from flexoffer.markets.auction.legs import DEMAND, Legs
from flexoffer.markets.auction.linear import Mask

_NOISE_WH = 1e-3


def greatest_welfare(legs: Legs) -> Ints:
    """The Wh of each leg, if every bid is divisible. Of equal outcomes, the one with most trade."""
    won_wh, matchable = np.zeros(len(legs), np.int64), _has_a_match(legs)
    legs = legs[matchable]
    bids = legs[legs.first_legs]
    # The solver's rounds grow with the logarithm of the costs, so count in the coarsest step.
    steps = legs.limit // max(np.gcd.reduce(legs.limit), 1)
    # A simple cycle changes the volume by one Wh at most, so half a step only breaks ties.
    cost = np.concatenate([-2 * legs.sign * steps, -1 * (bids.sign == DEMAND)])
    most = np.concatenate([legs.quantity_wh, bids.quantity_wh])
    won_wh[matchable] = _cheapest_circulation(legs, np.zeros_like(most), most, cost)
    return won_wh


def _has_a_match(legs: Legs) -> Mask:
    """Whether the best limit on the other side of a leg's product meets its own."""
    side, worth = 2 * legs.product_index + (legs.sign == DEMAND), legs.sign * legs.limit
    best = np.full(2 * legs.product_count, -np.inf)
    np.maximum.at(best, side, worth.astype(float))
    matched: Mask = worth + best[side ^ 1] >= 0
    return matched


def rounded(legs: Legs, traded_wh: Floats) -> Ints:
    """Each leg and each bid's total to a neighbouring Wh, so that every product still balances."""
    exact = np.concatenate([traded_wh, np.add.reduceat(traded_wh, legs.first_legs)])
    down, up = np.floor(exact + _NOISE_WH), np.ceil(exact - _NOISE_WH)
    # The largest remainders go up, and of equal ones those first in tie-break order.
    distance = np.rint(1000 * (1 - 2 * (exact - down))) * len(legs.first_legs)
    distance[: len(legs)] += legs.bid_index
    return _cheapest_circulation(legs, *(array.astype(np.int64) for array in (down, up, distance)))


def _cheapest_circulation(legs: Legs, least: Ints, most: Ints, cost: Ints) -> Ints:
    """There is an arc for each leg, then one for each bid, which joins it to node 0."""
    bid_nodes = 1 + legs.product_count + np.arange(len(legs.first_legs))
    selling_tails = np.concatenate([bid_nodes[legs.bid_index], np.zeros_like(bid_nodes)])
    selling_heads = np.concatenate([1 + legs.product_index, bid_nodes])
    buying = np.concatenate([legs.sign, legs.sign[legs.first_legs]]) == DEMAND
    tails = np.where(buying, selling_heads, selling_tails)
    heads = np.where(buying, selling_tails, selling_heads)
    supplies = np.zeros(1 + legs.product_count + len(bid_nodes), np.int64)
    np.add.at(supplies, heads, least)
    np.subtract.at(supplies, tails, least)
    network = SimpleMinCostFlow()
    arcs = network.add_arcs_with_capacity_and_unit_cost(tails, heads, most - least, cost)
    network.set_nodes_supplies(np.arange(len(supplies)), supplies)
    if (status := network.solve()) != network.OPTIMAL:
        raise RuntimeError(f"the flow solver ended with {status.name}")
    flows: Ints = least + network.flows(arcs)
    return flows[: len(legs)]
