"""The two ways to optimise: on the offers themselves, or on polygon aggregates of them.

Each fills a partial plan, and returns a lower bound on its value.
"""

from contextlib import closing

import numpy as np

from flexoffer.aggregation import aggregate
from flexoffer.engine.batch import PackedOffers
from flexoffer.engine.partial_plan import PartialPlan, Schedules
from flexoffer.engine.pool import Pool
from flexoffer.fields import Floats
from flexoffer.offer import Schedule
from flexoffer.optimise.cost_function import CostFunction
from flexoffer.optimise.passes import answer_prices, keep_given

_CLOSE_ENOUGH = 0.005
"""Of the possible gain."""


def optimise(
    partial: PartialPlan, objective: CostFunction, deadline: float
) -> tuple[float, Floats]:
    """Plan the pool's offers. Returns the lower bound, and the multipliers that give it."""
    duals = np.zeros(len(objective.members.row))
    if not len(partial.pool):
        return objective.value(partial.loads), duals
    if not len(duals):
        return answer_prices(partial, objective, duals, keep=True), duals
    # OR-Tools is slow to import.
    from flexoffer.optimise.coupled import plan_coupled
    from flexoffer.optimise.direct import improve_directly

    duals = plan_coupled(partial, objective, deadline)
    (planned, default, _), asked = partial.sums.loads, partial.sums.asked
    worse = objective.penalised(planned) + asked[0] > objective.penalised(default) + asked[1]
    if worse and not partial.pool.pins:
        keep_given(partial)
    proved, direct = answer_prices(partial, objective, duals, keep=False), -np.inf
    value = objective.penalised(partial.loads) + partial.sums.asked[0]
    if value - proved > _CLOSE_ENOUGH * abs(objective.value(default) - proved):
        direct = improve_directly(partial, objective, deadline)
    return max(proved - objective.allowance(duals, partial.loads), direct), duals


def optimise_polygons(
    partial: PartialPlan, objective: CostFunction, deadline: float, groups: int
) -> float:
    """Aggregate into polygons, plan those, and disaggregate, as the FlexOffer papers do.

    The bound still comes from the offers themselves, so the gap shows what aggregation loses.
    """
    pool, free, fixed = partial.pool, [], 0 * partial.loads
    for part in pool.parts(np.arange(len(pool))):
        free += part.indices[part.steerable].tolist()
        zones = np.where(part.steerable, -1, partial.zones[part.indices])
        fixed += part.loads(part.given(), zones, objective.zones)
    offers = [source.offer(local) for source, local in map(pool.locate, free)]
    aggregates = aggregate(offers, method="polygon", groups=groups) if offers else []
    source = PackedOffers.of([each.offer for each in aggregates])
    with closing(Pool([source], pool.grid, pool.threads)) as upper:
        planned = PartialPlan(upper, partial.locations)
        _, duals = optimise(planned, objective.after(fixed), deadline)
    schedules, split = Schedules(planned), dict[str, Schedule]()
    for each in aggregates:
        split |= each.disaggregate(schedules.get(each.offer.id, each.offer.default_schedule))
    bound = answer_prices(partial, objective, duals, keep=False)
    pool.pins |= {index: split[offer.id] for index, offer in zip(free, offers, strict=True)}
    keep_given(partial)
    return bound - objective.allowance(duals, partial.loads)
