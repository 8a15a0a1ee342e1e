"""The choice of method. Each fills an outcome, and gives a bound on its value."""

from contextlib import closing

import numpy as np

from flexoffer.engine.batch import PackedOffers
from flexoffer.engine.partial_plan import PartialPlan, Schedules
from flexoffer.engine.pool import Pool
from flexoffer.fields import Floats
from flexoffer.offer import Schedule
from flexoffer.optimise.cost_function import CostFunction
from flexoffer.optimise.passes import answer_prices, keep_given

_CLOSE_ENOUGH = 0.005
"""Of the possible gain."""


def optimise(outcome: PartialPlan, terms: CostFunction, deadline: float) -> tuple[float, Floats]:
    """The bound, and the multipliers that give it."""
    duals = np.zeros(len(terms.members.row))
    if not len(outcome.pool):
        return terms.value(outcome.loads), duals
    if not len(duals):
        return answer_prices(outcome, terms, duals, keep=True), duals
    # OR-Tools is slow to import.
    from flexoffer.optimise.coupled import plan_coupled
    from flexoffer.optimise.direct import improve_directly

    duals = plan_coupled(outcome, terms, deadline)
    (planned, default, _), asked = outcome.sums.loads, outcome.sums.asked
    worse = terms.penalised(planned) + asked[0] > terms.penalised(default) + asked[1]
    if worse and not outcome.pool.pins:
        keep_given(outcome)
    proved, direct = answer_prices(outcome, terms, duals, keep=False), -np.inf
    value = terms.penalised(outcome.loads) + outcome.sums.asked[0]
    if value - proved > _CLOSE_ENOUGH * abs(terms.value(default) - proved):
        direct = improve_directly(outcome, terms, deadline)
    return max(proved - terms.allowance(duals, outcome.loads), direct), duals


def optimise_polygons(
    outcome: PartialPlan, terms: CostFunction, deadline: float, groups: int
) -> float:
    """The papers' way. The bound still comes from the pool, so the gap shows what that loses."""
    from flexoffer.aggregation import aggregate  # It plans too, so it imports this module.

    pool, free, fixed = outcome.pool, [], 0 * outcome.loads
    for part in pool.parts(np.arange(len(pool))):
        free += part.indices[part.steerable].tolist()
        zones = np.where(part.steerable, -1, outcome.zones[part.indices])
        fixed += part.loads(part.given(), zones, terms.zones)
    offers = [source.offer(local) for source, local in map(pool.locate, free)]
    aggregates = aggregate(offers, method="polygon", groups=groups) if offers else []
    source = PackedOffers.of([each.offer for each in aggregates])
    with closing(Pool([source], pool.grid, pool.threads)) as upper:
        planned = PartialPlan(upper, outcome.locations)
        _, duals = optimise(planned, terms.after(fixed), deadline)
    schedules, split = Schedules(planned), dict[str, Schedule]()
    for each in aggregates:
        split |= each.disaggregate(schedules.get(each.offer.id, each.offer.default_schedule))
    bound = answer_prices(outcome, terms, duals, keep=False)
    pool.pins |= {index: split[offer.id] for index, offer in zip(free, offers, strict=True)}
    keep_given(outcome)
    return bound - terms.allowance(duals, outcome.loads)
