"""Single passes over the whole pool."""

import numpy as np

from flexoffer.engine.partial_plan import PartialPlan
from flexoffer.fields import Floats
from flexoffer.optimise.cost_function import CostFunction


def answer_prices(outcome: PartialPlan, terms: CostFunction, duals: Floats, *, keep: bool) -> float:
    """Ask every offer once, and keep the answers if told to.

    Returns the Lagrangian bound: no plan's value with penalties lies under it. It counts each
    offer's relaxed optimum, so it holds for those that switch too.
    """
    everyone = np.arange(len(outcome.pool))
    floor = outcome.ask(everyone, terms.prices(duals), outcome.zones, keep=keep)
    return floor - float(duals @ terms.members.level)


def keep_given(outcome: PartialPlan) -> None:
    """Give every offer its manual schedule or its default, in place of whatever it had."""
    outcome.clear()
    count, no_prices = len(outcome.pool), np.zeros((1, outcome.pool.grid.slices))
    outcome.ask(np.arange(count), no_prices, np.full(count, -1), keep=True)
