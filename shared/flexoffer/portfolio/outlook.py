"""How far a planned portfolio could still move, and what its goal would lose by that."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from flexoffer import Aggregate, TimeGrid, aggregate, envelope
from flexoffer.directions import DECREASE, INCREASE, SIGNS
from flexoffer.fields import Floats
from flexoffer.goal import Goal
from flexoffer.optimise.cost_function import NEGLIGIBLE_KWH, CostFunction, goal_terms
from flexoffer.portfolio.in_force import OfferInForce, location_of, scheduled_kwh

SIGN_ROWS = np.array(SIGNS, float)[:, None]
"""The sign of each row of an array by direction and slice."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """A portfolio as it is planned, over the grid of its goal."""

    goal: Goal
    """With every schedule as fixed load, so that a load in this goal is a change of plan."""
    base_kwh: Floats
    """The load that makes no offers."""
    in_force: Sequence[OfferInForce]
    steerable: Sequence[OfferInForce]
    """Those of the offers whose flexibility can be sold."""
    priced_until: datetime
    awaits_buyer: bool
    """Whether a buyer is deciding on some of the flexibility."""

    @property
    def grid(self) -> TimeGrid:
        return self.goal.grid

    @cached_property
    def _cost_function(self) -> CostFunction:
        return goal_terms(self.goal)

    def at(self, location: str) -> list[OfferInForce]:
        return [each for each in self.in_force if location_of(each.offer.location) == location]

    def aggregates(self, groups: int, among: Sequence[OfferInForce]) -> list[Aggregate]:
        around = {each.offer.id: each.schedule for each in among}
        offers = [each.offer for each in among]
        return aggregate(offers, groups=groups, around=around) if among else []

    def headroom_kwh(self) -> dict[str | None, Floats]:
        """How far limits and commitments let each location move. None stands for the whole cell.

        It is infinite wherever the offers could not use it up.
        """
        cost_function, headrooms = self._cost_function, {}
        members, limiting = (
            cost_function.members,
            cost_function.is_limit[cost_function.members.hinge],
        )
        for row, name in enumerate((None, *self.goal.location_limits)):
            own, headroom = limiting & (members.row == row), np.full((2, self.grid.slices), np.inf)
            inside = [each for each in self.steerable if name in (None, each.offer.location)]
            if own.any() and inside:
                directions = np.where(members.sign[own] > 0, INCREASE, DECREASE)
                headroom[directions, members.slice[own]] = np.maximum(members.level[own], 0)
                least, most = envelope((each.offer for each in inside), self.grid)
                reach = SIGN_ROWS * (np.array([most, least]) - scheduled_kwh(inside, self.grid))
                headrooms[name] = np.where(reach > headroom + NEGLIGIBLE_KWH, headroom, np.inf)
        return headrooms

    def marginal_eur_per_kwh(self, depth_kwh: Floats) -> Floats:
        """What the goal loses on a mean kWh of a move this deep, in one slice and direction.

        The goal is convex, so no smaller move loses more on a kWh.
        """
        cost_function, losses = self._cost_function, np.zeros_like(depth_kwh)
        loads = np.zeros((cost_function.zones, self.grid.slices))
        planned, depth_kwh = cost_function.value(loads), np.maximum(depth_kwh, 0.001)
        for (direction, t), depth in np.ndenumerate(depth_kwh):
            loads[0, t] = SIGNS[direction] * depth
            losses[direction, t] = (cost_function.value(loads) - planned) / depth
            loads[0, t] = 0
        return losses
