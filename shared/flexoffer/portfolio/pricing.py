"""Price a cell's flexibility at its marginal cost, so that no award leaves the cell worse off."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from flexoffer import Goal, TimeGrid, plan
from flexoffer.deviation import is_activated
from flexoffer.directions import DECREASE, INCREASE
from flexoffer.fields import Floats
from flexoffer.objectives import OBJECTIVES
from flexoffer.portfolio.excerpts import Excerpt, total_flexible_kwh
from flexoffer.portfolio.in_force import OfferInForce, slices_of
from flexoffer.portfolio.outlook import SIGN_ROWS, Outlook

_REWARD_EUR_PER_KWH = 100.0
"""A reward for which a store moves as far as it can."""
_SMALLEST_KWH = 0.001


def at_marginal_cost(
    excerpts: Sequence[Excerpt], fees_eur: Sequence[float], outlook: Outlook, delivery: TimeGrid
) -> list[Excerpt]:
    """Price each excerpt's delivery at its members' price, the goal's loss and its rebound.

    The market prices no rebound and no fee, so those of the deepest move are spread over its kWh.
    """
    losses = goal_losses(outlook, total_flexible_kwh(excerpts, outlook.grid), delivery)
    return [
        _priced(each, losses[:, slices_of(each.grid, outlook.grid)], fee_eur, delivery)
        for each, fee_eur in zip(excerpts, fees_eur, strict=True)
    ]


def goal_losses(outlook: Outlook, depth_kwh: Floats, delivery: TimeGrid) -> Floats:
    """What the goal loses on each kWh of a move this deep, by direction and slice."""
    losses = outlook.marginal_eur_per_kwh(depth_kwh)
    if OBJECTIVES[outlook.goal.objective].balances:
        losses[:, auctioned(outlook.grid, delivery)] = 0  # What is sold is the buyer's energy.
    return losses


def activation_fees_eur(members: Iterable[OfferInForce]) -> float:
    """The fees of those members that the plan has not activated anyway."""
    return sum(
        each.activation_eur
        for each in members
        if each.activation_eur and not is_activated(each.offer, each.schedule)
    )


def extreme_goal(costs: Floats, grid: TimeGrid, inside: NDArray[np.bool_], direction: int) -> Goal:
    """A goal that moves offers as far as they go in the delivery, and rebounds at these costs."""
    price = np.where(
        inside, -SIGN_ROWS[direction] * _REWARD_EUR_PER_KWH, (SIGN_ROWS * costs).mean(axis=0)
    )
    return Goal(grid=grid, price_eur_per_mwh=1000 * price)


def auctioned(grid: TimeGrid, delivery: TimeGrid) -> NDArray[np.bool_]:
    """Which slices of the grid lie in the delivery."""
    starts = grid.edges[:-1]
    return np.asarray((delivery.edges[0] <= starts) & (starts < delivery.edges[-1]))


def _priced(excerpt: Excerpt, losses: Floats, fee_eur: float, delivery: TimeGrid) -> Excerpt:
    inside, costs = auctioned(excerpt.grid, delivery), excerpt.asked_eur_per_kwh + losses
    flexible_kwh, asked = excerpt.flexible_kwh.copy(), np.zeros_like(costs)
    for direction in (DECREASE, INCREASE):
        moves_kwh = _deepest_kwh(excerpt, costs, inside, direction)
        if (depth_kwh := moves_kwh[direction, inside].sum()) < _SMALLEST_KWH:
            flexible_kwh[direction, inside] = 0
        else:
            fixed_eur = fee_eur + (costs * moves_kwh)[:, ~inside].sum()
            asked[direction, inside] = costs[direction, inside] + fixed_eur / depth_kwh
    return replace(excerpt, flexible_kwh=flexible_kwh, asked_eur_per_kwh=np.maximum(asked, 0))


def _deepest_kwh(
    excerpt: Excerpt, costs: Floats, inside: NDArray[np.bool_], direction: int
) -> Floats:
    """The moves that go furthest in one direction in the delivery, with the cheapest rebound."""
    flexible_kwh = excerpt.flexible_kwh.copy()
    flexible_kwh[1 - direction, inside] = 0
    # Two one-sided costs are one price and a symmetric V.
    spread = np.maximum(costs.mean(axis=0), 0)
    probe = replace(
        excerpt, flexible_kwh=flexible_kwh, asked_eur_per_kwh=np.array([spread, spread])
    )
    goal = extreme_goal(costs, excerpt.grid, inside, direction)
    change_kwh = plan([probe.offer("probe")], goal).load_kwh - excerpt.plan_kwh
    return np.asarray(np.maximum(SIGN_ROWS * change_kwh, 0))
