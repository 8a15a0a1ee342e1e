"""A cell from its next period on, as planned: what it could hand on, and what that would cost."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy.orm import Session

from flexoffer import Aggregate, TimeGrid, aggregate, envelope
from flexoffer.fields import Floats
from flexoffer.optimise.cost_function import NEGLIGIBLE_KWH, goal_terms
from fman.core.cells.tables import CellRow
from fman.core.epoch import ceil_to
from fman.core.offers.in_force import (
    OfferInForce,
    load_offers_in_force,
    scheduled_by_location,
    scheduled_kwh,
)
from fman.core.series.coverage import priced_until
from fman.planning.commitments import NOWHERE
from fman.planning.goal import CellGoal
from fman.planning.inputs import load_inputs
from fman.planning.market_hooks import LoadCommitments

DECREASE, INCREASE = range(2)
SIGNS = np.array([[-1.0], [1.0]])
"""Arrays by direction and slice have these two rows."""

_SHORTEST = timedelta(days=1)


class Outlook:
    def __init__(
        self,
        db: Session,
        cell: CellRow,
        now: datetime,
        until: datetime,
        load_commitments: LoadCommitments,
    ) -> None:
        """It reaches at least a day ahead, to `until`, and to the end of every open offer."""
        self.settings = settings = cell.settings
        start = settings.next_period(now)
        stored, minutes = (
            load_offers_in_force(db, cell.id, now, since=start),
            settings.slice_minutes,
        )
        least_end = min(max(until, start + _SHORTEST), settings.horizon(now))
        end = max([least_end, *(each.offer.latest_end for each in stored.open)])
        self.grid = TimeGrid.between(start, ceil_to(end, minutes), minutes)
        inputs = load_inputs(db, cell, self.grid, load_commitments(db, cell, now, self.grid))
        self.promises = inputs.promises
        self.priced_until = priced_until(db, cell, now) or start
        still_open = [self.promises.located(each) for each in stored.open]
        self.commitments = [*still_open, *map(self.promises.located, stored.running)]
        self.steerable = [each for each in still_open if not each.manual and self._tradable(each)]
        aim = CellGoal(inputs, self.grid, {}, scheduled_by_location(self.commitments, self.grid))
        self.base_kwh, self.goal = aim.base_kwh, aim.goal
        """With every schedule as fixed load, so that a load in this goal is a change of plan."""
        self._terms = goal_terms(self.goal)

    def at(self, location: str) -> list[OfferInForce]:
        return [each for each in self.commitments if location_of(each.offer.location) == location]

    def aggregates(self, groups: int, among: Sequence[OfferInForce]) -> list[Aggregate]:
        around = {each.offer.id: each.schedule for each in among}
        offers = [each.offer for each in among]
        return aggregate(offers, groups=groups, around=around) if among else []

    def headroom_kwh(self) -> dict[str | None, Floats]:
        """How far limits and promises let each location move, and under None the whole cell.

        It is infinite wherever the offers could not use it up.
        """
        terms, rooms = self._terms, {}
        members, limiting = terms.members, terms.is_limit[terms.members.hinge]
        for row, name in enumerate((None, *self.goal.location_limits)):
            own, room = limiting & (members.row == row), np.full((2, self.grid.slices), np.inf)
            inside = [each for each in self.steerable if name in (None, each.offer.location)]
            if own.any() and inside:
                directions = (members.sign[own] > 0).astype(np.int64)
                room[directions, members.slice[own]] = np.maximum(members.level[own], 0)
                extremes = np.array(envelope((each.offer for each in inside), self.grid))
                reach = SIGNS * (extremes - scheduled_kwh(inside, self.grid))
                rooms[name] = np.where(reach > room + NEGLIGIBLE_KWH, room, np.inf)
        return rooms

    def marginal_eur_per_kwh(self, depth_kwh: Floats) -> Floats:
        """What the goal loses on a mean kWh of a move this deep, in one slice and direction.

        The goal is convex, so no smaller move loses more on a kWh.
        """
        terms, losses = self._terms, np.zeros_like(depth_kwh)
        loads = np.zeros((terms.zones, self.grid.slices))
        planned, depth_kwh = terms.value(loads), np.maximum(depth_kwh, 0.001)
        for (direction, t), depth in np.ndenumerate(depth_kwh):
            loads[0, t] = SIGNS[direction, 0] * depth
            losses[direction, t] = (terms.value(loads) - planned) / depth
            loads[0, t] = 0
        return losses

    def _tradable(self, commitment: OfferInForce) -> bool:
        offer = commitment.offer
        return (
            offer.slice_minutes == self.grid.slice_minutes
            and offer.assignment_deadline >= self.grid.start
            and bool(offer.amount_flexibility_kwh or offer.time_flexibility)
        )


def location_of(stated: str | None) -> str:
    return stated or NOWHERE


def slices_of(part: TimeGrid, whole: TimeGrid) -> slice:
    first = (part.start - whole.start) // whole.step
    return slice(first, first + part.slices)
