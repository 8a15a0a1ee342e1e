"""A cell's offers, and the limits and promises that a reserve must leave alone."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from sqlalchemy.orm import Session

from flexoffer import InputError, TimeGrid
from flexoffer.markets.reserve.limits import ReserveLimits
from fman.core.cells.tables import CellRow
from fman.core.epoch import grid_over
from fman.core.offers.in_force import (
    OfferInForce,
    load_offers_in_force,
    scheduled_by_location,
    when_offers_were_open,
)
from fman.markets.wholesale.positions import device_of
from fman.planning.goal import CellGoal
from fman.planning.inputs import PlanInputs, load_inputs


@dataclass(frozen=True)
class CellFleet:
    grid: TimeGrid
    inputs: PlanInputs
    steerable: list[OfferInForce]
    fixed: list[OfferInForce]

    @classmethod
    def load(cls, db: Session, cell: CellRow, now: datetime) -> Self:
        then = when_offers_were_open(db, cell, now)
        commitments = load_offers_in_force(db, cell.id, then)
        if not commitments.steerable:
            raise InputError("the cell has no open offer that plans can steer")
        offers = [each.offer for each in commitments.steerable]
        grid = grid_over(offers, cell.settings.slice_minutes)
        inputs = load_inputs(db, cell, then, grid)
        steerable, fixed = (
            [inputs.promises.located(each) for each in own]
            for own in (commitments.steerable, commitments.fixed)
        )
        return cls(grid, inputs, steerable, fixed)

    def confines(self) -> ReserveLimits:
        """Awards are limits, as in a plan. An offer that is lent or holds aFRR keeps its plan."""
        wholesale = self.inputs.wholesale
        committed = {
            each.offer.id: each.schedule
            for each in self.steerable
            if each.manual or (wholesale and device_of(each.offer) in wholesale.shares)
        }
        fixed = scheduled_by_location(self.fixed, self.grid)
        goal = CellGoal(self.inputs, self.grid, committed, fixed).goal
        return ReserveLimits(goal, wholesale.positions.sold_kw if wholesale else 0.0)

    def worded(self, excesses: list[str]) -> list[str]:
        limited = self.inputs.settings.location_limits
        return [self.inputs.promises.reworded(each, limited) for each in excesses]
