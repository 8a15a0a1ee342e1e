"""Aggregate, optimise, disaggregate."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from flexoffer.engine.batch import OfferSource, PackedOffers
from flexoffer.engine.outcome import Outcome, Schedules, Sums
from flexoffer.engine.part import Part
from flexoffer.engine.pool import Pool, usable_cores
from flexoffer.fields import Floats
from flexoffer.goal import Goal
from flexoffer.offer import FlexOffer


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
    cost_eur: float
    default_cost_eur: float
    unsteered_cost_eur: float
    deviation_cost_eur: float
    """What the owners ask for deviations and switches."""
    warnings: list[str]


def plan(offers: Iterable[FlexOffer], goal: Goal, *, threads: int | None = None) -> Plan:
    """Schedule the offers for a goal. Each schedule satisfies its own offer."""
    return plan_sources([PackedOffers.of(list(offers))], goal, threads=threads)


def plan_sources(sources: list[OfferSource], goal: Goal, *, threads: int | None = None) -> Plan:
    prices = goal.series("price_eur_per_mwh")[None] / 1000
    with closing(Pool(sources, goal.grid, threads or usable_cores())) as pool:
        outcome = Outcome(pool, np.zeros(len(pool), np.int64), 1)

        def answer(part: Part) -> Sums:
            return outcome.store(part, part.respond(prices, outcome.zones[part.indices])[0])

        for sums in pool.map(answer, np.arange(len(pool))):
            outcome.add(sums)
    loads = outcome.sums.loads.sum(axis=1)
    unplanned = {}
    for index, reason in sorted(outcome.sums.unplanned.items()):
        source, local = pool.locate(index)
        unplanned[source.ids[local]] = reason
    costs = (loads @ prices[0]).tolist()
    return Plan(
        schedules=Schedules(outcome),
        unplanned=unplanned,
        load_kwh=loads[0],
        default_load_kwh=loads[1],
        unsteered_load_kwh=loads[2],
        cost_eur=costs[0],
        default_cost_eur=costs[1],
        unsteered_cost_eur=costs[2],
        deviation_cost_eur=float(outcome.sums.asked[0]),
        warnings=[],
    )
