"""Put together the explanation of an offer's schedule from what is on record."""

from flexoffer import Goal, TimeGrid
from flexoffer.constraints import FREE_DEVIATION
from flexoffer.conversion import electricity_between
from flexoffer.explanation.bounds import reached_bounds
from flexoffer.explanation.changes import change_to, shift_between
from flexoffer.explanation.plan_reasons import with_nulls
from flexoffer.explanation.weighing import weigh
from flexoffer.fields import Floats
from flexoffer.goal import per_slice
from flexoffer.portfolio.in_force import slices_between
from fman.core.epoch import grid_over
from fman.views.explanations.records import Record
from fman.views.explanations.schemas import Explanation


def explain(record: Record, slice_minutes: int) -> Explanation:
    in_force, reasons = record.in_force, record.reasons
    offer, schedule = in_force.offer, in_force.schedule
    grid = grid_over([offer], reasons.slice_minutes if reasons else slice_minutes)
    goal = Goal(grid=grid, price_eur_per_mwh=record.prices.where_known(grid))
    planned, weighing = record.planned or schedule, None
    if reasons:
        goal = reasons.goal_beside(electricity_between(offer, planned, reasons.grid.edges))
    shift = shift_between(planned, schedule, offer, goal)
    is_shifted = bool(shift.decrease or shift.increase)
    if reasons and not is_shifted:
        weighing = weigh(in_force, reasons, goal, reasons.held.get(record.number))
    return Explanation(
        source=record.source,
        plan_id=record.plan_id,
        assigned_at=record.assigned_at,
        left_out=record.left_out,
        start=grid.start,
        slice_minutes=grid.slice_minutes,
        price_eur_per_mwh=with_nulls(_prices_on(grid, goal)),
        deviation_prices=offer.deviation_prices or FREE_DEVIATION,
        change=change_to(schedule, in_force, goal) if record.source else None,
        outer_shift=shift if is_shifted else None,
        reached=reached_bounds(offer, schedule) if record.source else [],
        weighing=weighing,
    )


def _prices_on(part: TimeGrid, goal: Goal) -> Floats:
    prices = per_slice("a price", goal.price_eur_per_mwh, goal.grid, float("nan"))
    return prices[slices_between(goal.grid, part.start, part.end)]
