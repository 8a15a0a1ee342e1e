"""Compare a schedule with two others, keeping the rest of its plan as it was.

Those are the default and the offer's own best. A bound of the cell is named only if one of them
would have broken it, so a limit that was merely reached is never given as a cause.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from flexoffer import Goal, Method, Schedule
from flexoffer.conversion import electricity_between
from flexoffer.deviation import switching_eur
from flexoffer.engine.rules import TOLERANCE
from flexoffer.explanation.changes import change_to
from flexoffer.explanation.plan_reasons import Hold, PlanReasons
from flexoffer.explanation.schemas import Obstacle, Weighing, spans_where
from flexoffer.fields import Floats
from flexoffer.goal import eur_per_unit
from flexoffer.objectives import OBJECTIVES
from flexoffer.optimise.cost_function import goal_terms
from flexoffer.portfolio.fees import plan_with_fees
from flexoffer.portfolio.in_force import NOWHERE, OfferInForce

_METHOD = Method(time_limit_seconds=2, threads=1)
_NOTICEABLE_KWH = 0.001


def weigh(in_force: OfferInForce, reasons: PlanReasons, goal: Goal, held: Hold | None) -> Weighing:
    """Weigh an offer's schedule under the goal for this offer alone."""
    offer, grid, cost_function = in_force.offer, goal.grid, goal_terms(goal)
    unit_eur, is_bill = eur_per_unit(goal), OBJECTIVES[goal.objective].is_bill

    def load(schedule: Schedule) -> Floats:
        return electricity_between(offer, schedule, grid.edges)

    def value_eur(schedule: Schedule) -> float:
        """As a plan's value, so that it compares with a bound."""
        idle_eur = cost_function.value(np.zeros((1, grid.slices))) if is_bill else 0.0
        costs_eur = change_to(schedule, in_force, goal).cost_eur
        return cost_function.value(load(schedule)[None]) - idle_eur + costs_eur + usual_eur

    default, planned_kwh = offer.default_schedule, load(in_force.schedule)
    usual_eur = switching_eur(offer, default)
    gain_eur = cost_function.value(load(default)[None]) - cost_function.value(planned_kwh[None])
    offered = (grid.edges[1:] > offer.earliest_start.timestamp()) & (
        grid.edges[:-1] < offer.latest_end.timestamp()
    )
    traded = offered & np.isin(np.arange(grid.slices), reasons.traded_slices)
    weighing = Weighing(
        objective=goal.objective,
        objective_title=OBJECTIVES[goal.objective].title,
        unit=goal.unit,
        gain=gain_eur / unit_eur,
        gain_eur=gain_eur,
        held=held,
        obstacles=[],
        traded=spans_where(traded, grid),
    )
    if held:
        return weighing

    location = offer.location or NOWHERE
    obstacles = list(_obstacles("default", load(default) - planned_kwh, location, reasons))
    if goal.objective == "manual":
        return weighing.model_copy(update={"obstacles": obstacles})
    alone = plan_with_fees([replace(in_force, manual=False)], goal, _METHOD)
    best, own_eur = alone.schedules.get(offer.id, default), value_eur(in_force.schedule)
    forgone_eur, noticeable_eur = own_eur - value_eur(best), _NOTICEABLE_KWH * cost_function.scale
    if better := forgone_eur > noticeable_eur:
        obstacles += _obstacles("best", load(best) - planned_kwh, location, reasons)
    found = {
        "obstacles": obstacles,
        "forgone_eur": forgone_eur if better else 0.0,
        "proved_best": not better and bool(own_eur - alone.bound * unit_eur <= noticeable_eur),
    }
    return weighing.model_copy(update=found)


def _obstacles(
    to: Literal["default", "best"], more_kwh: Floats, location: str, reasons: PlanReasons
) -> Iterator[Obstacle]:
    for each in (each for each in reasons.headroom if each.location in (None, location)):
        needed_kwh = more_kwh if each.direction == "increase" else -more_kwh
        headroom_kwh = np.maximum(np.array(each.energy_kwh, dtype=float), 0)
        if (broken := needed_kwh > headroom_kwh + TOLERANCE).any():
            yield Obstacle(
                to=to,
                cause=each.cause,
                location=None if each.location == NOWHERE else each.location,
                direction=each.direction,
                spans=spans_where(broken, reasons.grid),
            )
