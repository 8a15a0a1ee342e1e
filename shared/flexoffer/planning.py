"""Plan a fleet's offers for a goal, and report the cost and the distance from the optimum."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Literal

import numpy as np

from flexoffer.cores import usable_cores
from flexoffer.engine.batch import OfferSource, PackedOffers
from flexoffer.engine.partial_plan import PartialPlan, Schedules
from flexoffer.engine.pool import Pool
from flexoffer.errors import InputError, require_type
from flexoffer.fields import Floats
from flexoffer.goal import Goal, eur_per_unit
from flexoffer.objectives import OBJECTIVES
from flexoffer.offer import FlexOffer
from flexoffer.optimise.cost_function import CostFunction, cost_terms, goal_terms
from flexoffer.optimise.excess import excess_warnings
from flexoffer.optimise.methods import optimise, optimise_polygons
from flexoffer.optimise.passes import keep_given


@dataclass(frozen=True, eq=False)
class Plan:
    """Loads are the offers' electricity in each slice of the goal's grid, without the base load."""

    schedules: Schedules
    """A mapping from offer ids. Each has been checked against its offer."""
    unplanned: dict[str, str]
    """Why each other offer got no schedule. Its default counts in the loads, if it is valid."""
    load_kwh: Floats
    default_load_kwh: Floats
    unsteered_load_kwh: Floats
    location_load_kwh: dict[str, Floats]
    """As planned, for each location in the goal's `location_limits`."""
    cost_eur: float | None
    """What the load adds to the cell's bill. None if the goal has no prices."""
    default_cost_eur: float | None
    unsteered_cost_eur: float | None
    deviation_cost_eur: float
    """What the owners ask for deviations and switches."""
    value: float
    """The objective with the deviation cost, in the goal's unit. Less is better."""
    unsteered_value: float
    bound: float
    """No plan has a lower value, unless it exceeds the limits by more than this one does."""
    excess_kwh: float
    warnings: list[str]

    @property
    def gap(self) -> float | None:
        """The share of the possible gain that the plan may miss. None if none is possible."""
        possible = self.unsteered_value - self.bound
        return (self.value - self.bound) / possible if possible > 1e-9 else None


@dataclass(frozen=True, kw_only=True)
class Method:
    """How to plan. The solvers follow from the goal and the offers."""

    aggregation: Literal["pool", "polygon"] = "pool"
    """The pool is exact. Polygon aggregates are the papers' method, and lose flexibility."""
    groups: int = 16
    """How many polygon aggregates to aim for."""
    time_limit_seconds: float | None = None
    """When the search stops. Two more passes over the fleet follow it."""
    threads: int | None = None
    """By default one for each core. It never changes the plan."""

    def __post_init__(self) -> None:
        if self.aggregation not in ("pool", "polygon"):
            raise InputError("aggregation must be pool or polygon")
        for name, least in (("groups", 1), ("time_limit_seconds", 0), ("threads", 1)):
            if (value := getattr(self, name)) is not None and not value >= least:
                raise InputError(f"{name} must be {least} or more")


def plan(offers: Iterable[FlexOffer], goal: Goal, method: Method | None = None) -> Plan:
    """Schedule the offers for a goal. Each schedule satisfies its own offer."""
    require_type("goal", goal, Goal)
    if listed := list(offers):
        require_type("offers[0]", listed[0], FlexOffer, "see Fleet.offers")
    return plan_sources([PackedOffers.of(listed)], goal, method)


def plan_sources(
    sources: Sequence[OfferSource],
    goal: Goal,
    method: Method | None = None,
    new_partial: Callable[[Pool, list[str]], PartialPlan] = PartialPlan,
) -> Plan:
    """As `plan`, for offers that are built in batches as they are needed.

    `new_partial` can supply a subclass that runs the passes, and keeps the schedules, elsewhere.
    """
    method = method or Method()
    limit = np.inf if method.time_limit_seconds is None else method.time_limit_seconds
    deadline, objective = time.monotonic() + limit, goal_terms(goal)
    bill = objective if OBJECTIVES[goal.objective].is_bill else None
    if not bill and goal.price_eur_per_mwh is not None:
        bill = cost_terms(goal)
    with closing(Pool(sources, goal.grid, method.threads or usable_cores())) as pool:
        pool.pin(goal.manual)
        partial = new_partial(pool, list(goal.location_limits))
        if goal.objective == "manual":
            keep_given(partial)
            objective = goal_terms(goal, partial.loads.sum(axis=0))
            partial.clear()
        if method.aggregation == "polygon":
            bound = optimise_polygons(partial, objective, deadline, method.groups)
        else:
            bound, _ = optimise(partial, objective, deadline)
    late = time.monotonic() > deadline and len(objective.worth)
    return _report(
        goal, partial, objective, bill, bound, ["the time limit ended the search"] if late else []
    )


def _report(
    goal: Goal,
    partial: PartialPlan,
    objective: CostFunction,
    bill: CostFunction | None,
    bound: float,
    warnings: list[str],
) -> Plan:
    loads, asked, idle = partial.sums.loads, float(partial.sums.asked[0]), 0 * partial.loads
    costs = [bill.value(load) - bill.value(idle) if bill else None for load in loads]
    # The base load's own cost is no part of a cost plan's value.
    unit, origin = eur_per_unit(goal), objective.value(idle) if bill is objective else 0.0
    value, excess = objective.value(loads[0]) + asked, objective.excess_kwh(loads[0])
    unplanned = {}
    for index, reason in sorted(partial.sums.unplanned.items()):
        source, local = partial.pool.locate(index)
        unplanned[source.ids[local]] = reason
    return Plan(
        schedules=Schedules(partial),
        unplanned=unplanned,
        load_kwh=loads[0].sum(axis=0),
        default_load_kwh=loads[1].sum(axis=0),
        unsteered_load_kwh=loads[2].sum(axis=0),
        location_load_kwh=dict(zip(goal.location_limits, loads[0][1:], strict=True)),
        cost_eur=costs[0],
        default_cost_eur=costs[1],
        unsteered_cost_eur=costs[2],
        deviation_cost_eur=asked,
        value=(value - origin) / unit,
        unsteered_value=(objective.value(loads[2]) - origin) / unit,
        bound=(bound - origin) / unit,
        excess_kwh=excess,
        warnings=[*excess_warnings(goal, objective, loads[0]), *warnings],
    )
