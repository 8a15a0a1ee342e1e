"""Ask every offer of the pool once: for its cheapest schedule, or for the one that it was given."""

import numpy as np

from flexoffer.engine.partial_plan import PartialPlan
from flexoffer.fields import Floats
from flexoffer.optimise.cost_function import CostFunction


def answer_prices(
    partial: PartialPlan, objective: CostFunction, duals: Floats, *, keep: bool
) -> float:
    """Ask every offer once, and keep the answers if told to.

    Returns the Lagrangian bound: no plan's value with penalties lies under it. It counts each
    offer's relaxed optimum, so it holds for those that switch too.
    """
    everyone = np.arange(len(partial.pool))
    bound = partial.ask(everyone, objective.prices(duals), partial.zones, keep=keep)
    return bound - float(duals @ objective.members.level)


def keep_given(partial: PartialPlan) -> None:
    """Give every offer its manual schedule or its default, in place of whatever it had."""
    partial.clear()
    count, no_prices = len(partial.pool), np.zeros((1, partial.pool.grid.slices))
    partial.ask(np.arange(count), no_prices, np.full(count, -1), keep=True)
