"""Find equilibrium prices for a flow: those at which no divisible bid prefers another award."""

import numpy as np

from flexoffer.fields import Ints
from flexoffer.markets.auction.legs import DEMAND, Legs


def middle_prices(legs: Legs, won_wh: Ints) -> Ints:
    """For each leg, its product's price: halfway between the lowest and the highest, rounded down.

    Every condition bounds a difference, so the extremes are shortest paths, and their middle
    meets the conditions too.
    """
    tails, heads, lengths = _conditions(legs, won_wh)
    highest, lowest = _distances(tails, heads, lengths), -_distances(heads, tails, lengths)
    return (highest[1 + legs.product_index] + lowest[1 + legs.product_index]) // 2


def _conditions(legs: Legs, won_wh: Ints) -> tuple[Ints, Ints, Ints]:
    """Arcs that say `value[head] ≤ value[tail] + length`.

    Node 0 has the value 0, a product its price, a seller its gain and a buyer minus its gain.
    """
    product, bid = 1 + legs.product_index, 1 + legs.product_count + legs.bid_index
    zero, buying = np.zeros_like(bid), legs.sign == DEMAND
    no_better = np.where(buying, [product, bid, -legs.limit], [bid, product, legs.limit])
    no_loss = np.where(buying, [zero, bid, zero], [bid, zero, zero])[:, legs.first_legs]
    unfilled = (legs.over_bid(np.add, won_wh) < legs.quantity_wh)[legs.first_legs]
    products = 1 + np.arange(legs.product_count)
    lowest, highest = legs.limit_range()
    tails, heads, lengths = np.hstack(
        [
            no_better,
            _reversed(no_better[:, won_wh > 0]),
            no_loss,
            _reversed(no_loss[:, unfilled]),
            [np.zeros_like(products), products, highest],
            [products, np.zeros_like(products), -lowest],
        ]
    )
    return tails, heads, lengths


def _reversed(arcs: Ints) -> Ints:
    """The arcs that make these conditions equalities."""
    return np.array([arcs[1], arcs[0], -arcs[2]])


def _distances(tails: Ints, heads: Ints, lengths: Ints) -> Ints:
    """From node 0, by Bellman and Ford. An optimal flow leaves no negative cycle."""
    distance = np.full(max(tails.max(), heads.max()) + 1, np.iinfo(np.int64).max // 2)
    distance[0] = 0
    nearer = distance == 0
    while len(arcs := np.flatnonzero(nearer[tails])):
        before = distance.copy()
        np.minimum.at(distance, heads[arcs], before[tails[arcs]] + lengths[arcs])
        nearer = distance < before
    return distance
