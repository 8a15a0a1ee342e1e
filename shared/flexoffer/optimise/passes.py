"""Single passes over the whole pool."""

import numpy as np

from flexoffer.engine.outcome import Outcome, Sums
from flexoffer.engine.part import Part
from flexoffer.fields import Floats
from flexoffer.optimise.terms import Terms


def answer_prices(outcome: Outcome, terms: Terms, duals: Floats, *, keep: bool) -> float:
    """Ask every offer once, and keep the answers if told to.

    Returns the Lagrangian bound: no plan's value with penalties lies under it. It counts each
    offer's relaxed optimum, so it holds for those that switch too.
    """
    prices = terms.prices(duals)

    def answer(part: Part) -> tuple[float, Sums | None]:
        zones = outcome.zones[part.indices]
        answers, floors = part.respond(prices, zones)
        floor, held = floors[part.steerable].sum(), ~part.steerable & part.counted
        if held.any():
            loads = part.loads(answers, np.where(held, zones, -1), terms.zones)
            floor += np.vdot(prices, loads) + answers.asked[held].sum()
        return floor, outcome.store(part, answers) if keep else None

    bound = -float(duals @ terms.members.level)
    for floor, sums in outcome.pool.map(answer, np.arange(len(outcome.pool))):
        bound += float(floor)
        if sums:
            outcome.add(sums)
    return bound


def keep_given(outcome: Outcome) -> None:
    """Give every offer its manual schedule or its default, in place of whatever it had."""
    outcome.clear()
    everyone = np.arange(len(outcome.pool))
    for sums in outcome.pool.map(lambda part: outcome.store(part, part.given()), everyone):
        outcome.add(sums)
