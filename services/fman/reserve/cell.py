"""A cell's offers, and the limits and promises that a reserve must leave alone."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from sqlalchemy.orm import Session

from flexoffer import InputError, TimeGrid
from fman.cells.tables import CellRow
from fman.epoch import grid_over
from fman.offers.commitments import (
    Commitment,
    committed_by_location,
    load_commitments,
    when_offers_were_open,
)
from fman.planning.goal import CellGoal
from fman.planning.inputs import PlanInputs, load_inputs
from fman.reserve.limits import Confines
from fman.wholesale.positions import device_of


@dataclass(frozen=True)
class CellFleet:
    grid: TimeGrid
    inputs: PlanInputs
    steerable: list[Commitment]
    fixed: list[Commitment]

    @classmethod
    def load(cls, db: Session, cell: CellRow, now: datetime) -> Self:
        then = when_offers_were_open(db, cell, now)
        commitments = load_commitments(db, cell.id, then)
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

    def confines(self) -> Confines:
        """Awards are limits, as in a plan. An offer that is lent or holds aFRR keeps its plan."""
        wholesale = self.inputs.wholesale
        committed = {
            each.offer.id: each.schedule
            for each in self.steerable
            if each.manual or (wholesale and device_of(each.offer) in wholesale.shares)
        }
        fixed = committed_by_location(self.fixed, self.grid)
        goal = CellGoal(self.inputs, self.grid, committed, fixed).goal
        return Confines(goal, wholesale.positions.sold_kw if wholesale else 0.0)

    def worded(self, excesses: list[str]) -> list[str]:
        limited = self.inputs.settings.location_limits
        return [self.inputs.promises.reworded(each, limited) for each in excesses]
