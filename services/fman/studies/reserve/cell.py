"""Load a cell's offers, with the limits and commitments that a reserve must respect."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

from sqlalchemy.orm import Session

from flexoffer import InputError, TimeGrid
from flexoffer.markets.reserve.limits import ReserveLimits
from flexoffer.portfolio.in_force import OfferInForce, scheduled_by_location
from fman.core.cells.tables import CellRow
from fman.core.epoch import grid_over
from fman.core.offers.in_force import load_offers_in_force
from fman.markets.commitments import load_commitments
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
        then = cell.settings.before_period(now)
        in_force = load_offers_in_force(db, cell.id, then)
        if not in_force.steerable:
            raise InputError("the cell has no open offer that plans can steer")
        offers = [each.offer for each in in_force.steerable]
        grid = grid_over(offers, cell.settings.slice_minutes)
        inputs = load_inputs(db, cell, grid, load_commitments(db, cell, then, grid))
        # The offers that are lent out for the next period are not free either.
        inputs.commitments.reserved |= load_commitments(db, cell, now, grid).reserved
        steerable, fixed = (
            [inputs.commitments.located(each) for each in own]
            for own in (in_force.steerable, in_force.fixed)
        )
        return cls(grid, inputs, steerable, fixed)

    def reserve_limits(self) -> ReserveLimits:
        """Awards are limits, as in a plan. An offer that is lent or holds aFRR keeps its plan."""
        wholesale = self.inputs.commitments.wholesale
        committed = {
            each.offer.id: each.schedule
            for each in self.steerable
            if each.manual or (wholesale and wholesale.holds_reserve(each.offer))
        }
        fixed = scheduled_by_location(self.fixed, self.grid)
        goal = CellGoal(self.inputs, self.grid, committed, fixed).goal
        return ReserveLimits(goal, wholesale.sold_kw if wholesale else 0.0)

    def explained(self, excesses: list[str]) -> list[str]:
        """The warnings, naming the awards behind them. The position is no limit of a reserve."""
        awards = replace(self.inputs.commitments, wholesale=None)
        return [awards.explained(each, self.inputs.settings.location_limits) for each in excesses]
