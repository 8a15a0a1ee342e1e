"""A fixed fee for activating an offer is not convex, so it is weighed after the search."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flexoffer import Goal, Method, Plan, Schedule, plan
from flexoffer.conversion import electricity_between
from flexoffer.deviation import asked_eur, is_activated
from flexoffer.goal import eur_per_unit
from flexoffer.optimise.cost_function import NEGLIGIBLE_KWH, goal_terms
from flexoffer.portfolio.in_force import OfferInForce


def plan_with_fees(commitments: Sequence[OfferInForce], goal: Goal, method: Method) -> Plan:
    """The bound leaves the fees out, which keeps it a bound."""
    offers = [each.offer for each in commitments]
    found = plan(offers, goal, method)
    charged = [
        each
        for each in commitments
        if each.activation_eur
        and each.offer.id in found.schedules
        and is_activated(each.offer, found.schedules[each.offer.id])
    ]
    if not charged:
        return found
    schedules, kept = dict(found.schedules), found
    if defaults := _not_worth_their_fee(charged, commitments, schedules, goal):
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
    terms, edges = goal_terms(goal), goal.grid.edges
    zones = {name: zone for zone, name in enumerate(goal.location_limits, start=1)}
    loads = np.zeros((terms.zones, goal.grid.slices))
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
        keeps_limits = terms.excess_kwh(without) <= terms.excess_kwh(loads) + NEGLIGIBLE_KWH
        if keeps_limits and terms.value(without) - terms.value(loads) < saved_eur:
            loads, defaults[offer.id] = without, offer.default_schedule
    return defaults
