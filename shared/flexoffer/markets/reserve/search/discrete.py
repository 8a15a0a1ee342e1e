"""Try other baselines for the offers that cannot modulate, so that their reserve earns more."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from flexoffer import Goal, Schedule, plan
from flexoffer.directions import SIGNS
from flexoffer.fields import Floats
from flexoffer.goal import per_slice
from flexoffer.markets.reserve.fleet import Fleet
from flexoffer.markets.reserve.limits import ReserveLimits

_SHARES = (0.5, 1.0)
"""Of a run's power that is taken to be callable. What truly is depends on the device's rules."""


def with_other_baselines(fleet: Fleet, prices_eur_per_mwh: Floats) -> Iterator[Fleet]:
    """The fleet, and then the same with each of those offers on its best of a few baselines.

    Where these do not fit under the limits together, each whole set is tried that does.
    """
    yield fleet
    sets = [fleet.baseline, *_candidates(fleet, prices_eur_per_mwh)]
    best = np.argmin([_values_eur(fleet, each, prices_eur_per_mwh) for each in sets], axis=0)
    if not best.any():
        return
    mixed = {
        offer.id: sets[i][offer.id] for offer, i in zip(fleet.discrete_offers, best, strict=True)
    }
    for own in (mixed, *sets[1:]):
        other = Fleet(fleet.offers, {**fleet.baseline, **own}, fleet.product, fleet.limits)
        if other.headroom.excess_kwh <= fleet.headroom.excess_kwh + 1e-6:
            yield other
            if own is mixed:
                return


def _candidates(fleet: Fleet, prices_eur_per_mwh: Floats) -> Iterator[Mapping[str, Schedule]]:
    """The defaults, and plans at prices that count what running does to the reserve.

    A device that runs can shed its load, but can no longer add it.
    """
    product, goal = fleet.product, _around_the_others(fleet)
    yield (defaults := {offer.id: offer.default_schedule for offer in fleet.discrete_offers})
    energy, increase, decrease = prices_eur_per_mwh
    net = (decrease - increase)[: len(product.calls)] * (1 - product.margin)
    earned = np.convolve(net, np.full(product.blocks, 1 / product.blocks))
    for share in _SHARES:
        planned = plan(
            fleet.discrete_offers, replace(goal, price_eur_per_mwh=energy - share * earned)
        )
        yield {**defaults, **planned.schedules}


def _values_eur(fleet: Fleet, baseline: Mapping[str, Schedule], prices: Floats) -> Floats:
    """Each offer's costs, less its best move's mean in each call, as if others evened that out."""
    product = fleet.product
    own = Fleet(fleet.discrete_offers, baseline, product, ReserveLimits.none(fleet.grid))
    costs = np.array([own.load_kwh(baseline, [offer]) @ prices[0] for offer in own.offers])
    numbers = {offer.id: number for number, offer in enumerate(own.offers)}
    for kind in own.discrete:
        rows = [numbers[offer.id] for offer in kind.aligned.offers]
        for call in product.calls:
            moves, most = kind.moves(call), np.zeros((len(rows), 2))
            np.maximum.at(most, moves.owners, np.outer(moves.change_kwh.mean(axis=1), SIGNS))
            costs[rows] -= (1 - product.margin) * most @ prices[1:, call.first]
    return np.asarray(costs / 1000 + own.deviation_costs_eur())


def _around_the_others(fleet: Fleet) -> Goal:
    """The limits, with every other offer's baseline as base load."""
    goal = fleet.limits.cheapest(0.0)
    discrete_offers = {offer.id for offer in fleet.discrete_offers}

    def base_kw(given: ArrayLike | None, location: str | None = None) -> Floats:
        others = [
            o
            for o in fleet.offers
            if o.id not in discrete_offers and location in (None, o.location)
        ]
        held_kw = fleet.load_kwh(fleet.baseline, others) / fleet.grid.slice_hours
        return per_slice("base_load_kw", given, fleet.grid) + held_kw

    located = {
        name: replace(limits, base_load_kw=base_kw(limits.base_load_kw, name))
        for name, limits in goal.location_limits.items()
    }
    return replace(
        goal, manual={}, base_load_kw=base_kw(goal.base_load_kw), location_limits=located
    )
