"""What a cell must ask for a deviation, so that no award leaves it worse off."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from flexoffer import Goal, TimeGrid, plan
from flexoffer.fields import Floats
from fman.flexibility.excerpts import Excerpt, total_room_kwh
from fman.flexibility.outlook import DECREASE, INCREASE, SIGNS, Outlook, slices_of
from fman.planning.promises import BALANCING

_LURE_EUR_PER_KWH = 100.0
"""A reward for which a store moves as far as it can."""
_SMALLEST_KWH = 0.001


def at_marginal_cost(
    excerpts: Sequence[Excerpt], outlook: Outlook, delivery: TimeGrid
) -> list[Excerpt]:
    """In the delivery, each asks its members' price, the goal's loss and the cost of its rebound.

    The market prices no rebound, so that of the deepest move is spread over the move's kWh.
    """
    losses = outlook.marginal_eur_per_kwh(total_room_kwh(excerpts, outlook.grid))
    if outlook.goal.objective in BALANCING:
        losses[:, auctioned(outlook.grid, delivery)] = 0  # What is sold is the buyer's energy.
    return [
        _priced(each, losses[:, slices_of(each.grid, outlook.grid)], delivery) for each in excerpts
    ]


def auctioned(grid: TimeGrid, delivery: TimeGrid) -> NDArray[np.bool_]:
    starts = grid.edges[:-1]
    return np.asarray((delivery.edges[0] <= starts) & (starts < delivery.edges[-1]))


def _priced(excerpt: Excerpt, losses: Floats, delivery: TimeGrid) -> Excerpt:
    inside, costs = auctioned(excerpt.grid, delivery), excerpt.asked_eur_per_kwh + losses
    room_kwh, asked = excerpt.room_kwh.copy(), np.zeros_like(costs)
    for direction in (DECREASE, INCREASE):
        moves_kwh = _deepest_kwh(excerpt, costs, inside, direction)
        if (depth_kwh := moves_kwh[direction, inside].sum()) < _SMALLEST_KWH:
            room_kwh[direction, inside] = 0
        else:
            rebound_eur = (costs * moves_kwh)[:, ~inside].sum()
            asked[direction, inside] = costs[direction, inside] + rebound_eur / depth_kwh
    return replace(excerpt, room_kwh=room_kwh, asked_eur_per_kwh=np.maximum(asked, 0))


def _deepest_kwh(
    excerpt: Excerpt, costs: Floats, inside: NDArray[np.bool_], direction: int
) -> Floats:
    """The moves that go furthest in one direction in the delivery, with the cheapest rebound."""
    room_kwh = excerpt.room_kwh.copy()
    room_kwh[1 - direction, inside] = 0
    # Two one-sided costs are one price and a symmetric V.
    price, spread = (SIGNS * costs).mean(axis=0), np.maximum(costs.mean(axis=0), 0)
    price[inside] = -SIGNS[direction] * _LURE_EUR_PER_KWH
    probe = replace(excerpt, room_kwh=room_kwh, asked_eur_per_kwh=np.array([spread, spread]))
    goal = Goal(grid=excerpt.grid, price_eur_per_mwh=1000 * price)
    change_kwh = plan([probe.offer("probe")], goal).load_kwh - excerpt.plan_kwh
    return np.asarray(np.maximum(SIGNS * change_kwh, 0))
