"""Plan offers with a fixed activation fee. It is not convex, so it is weighed after the search."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flexoffer import Goal, Method, Plan, Schedule, plan
from flexoffer.conversion import electricity_between
from flexoffer.deviation import asked_eur, is_activated
from flexoffer.goal import eur_per_unit
from flexoffer.optimise.cost_function import NEGLIGIBLE_KWH, goal_terms
from flexoffer.portfolio.in_force import OfferInForce


def plan_with_fees(in_force: Sequence[OfferInForce], goal: Goal, method: Method) -> Plan:
    """Plan, then undo each activation that is not worth its fee. The bound leaves fees out."""
    offers = [each.offer for each in in_force]
    found = plan(offers, goal, method)
    charged = [
        each
        for each in in_force
        if each.activation_eur
        and each.offer.id in found.schedules
        and is_activated(each.offer, found.schedules[each.offer.id])
    ]
    if not charged:
        return found
    schedules, kept = dict(found.schedules), found
    if defaults := _not_worth_their_fee(charged, in_force, schedules, goal):
        kept = plan(offers, replace(goal, manual=schedules | defaults))
    fees_eur = sum(each.activation_eur for each in charged if each.offer.id not in defaults)
    return replace(
        kept,
        value=kept.value + fees_eur / eur_per_unit(goal),
        deviation_cost_eur=kept.deviation_cost_eur + fees_eur,
        bound=found.bound,
        warnings=found.warnings,
    )


def _not_worth_their_fee(
    charged: Sequence[OfferInForce],
    everyone: Sequence[OfferInForce],
    schedules: dict[str, Schedule],
    goal: Goal,
) -> dict[str, Schedule]:
    """The defaults of those that, one after the other, the goal and the limits can do without."""
    cost_function, edges = goal_terms(goal), goal.grid.edges
    zones = {name: zone for zone, name in enumerate(goal.location_limits, start=1)}
    loads = np.zeros((cost_function.zones, goal.grid.slices))
    drawn = {}
    for offer in (each.offer for each in everyone):
        schedule = schedules.get(offer.id, offer.default_schedule)
        drawn[offer.id] = electricity_between(offer, schedule, edges)
        loads[zones.get(offer.location or "", 0)] += drawn[offer.id]

    defaults = {}
    for each in (each for each in charged if not each.manual):
        offer, without = each.offer, loads.copy()
        undone = electricity_between(offer, offer.default_schedule, edges) - drawn[offer.id]
        without[zones.get(offer.location or "", 0)] += undone
        saved_eur = each.activation_eur + asked_eur(offer, schedules[offer.id])
        keeps_limits = (
            cost_function.excess_kwh(without) <= cost_function.excess_kwh(loads) + NEGLIGIBLE_KWH
        )
        if keeps_limits and cost_function.value(without) - cost_function.value(loads) < saved_eur:
            loads, defaults[offer.id] = without, offer.default_schedule
    return defaults
