"""Find the amount to offer in all scenarios, each of which supplies it in its own merit order.

Arrays have a row for each slice. In it, scenario `s` owns `firsts[s]` to `firsts[s + 1]`, sorted by
cost, and `supply` is the running total of the capacity within the scenario.
"""

import numpy as np

from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats, Ints

_HALVINGS = 40


@kernel
def running_supply(capacity: Floats, order: Ints, firsts: Ints) -> Floats:
    supply = np.empty(order.shape)
    for s in range(len(firsts) - 1):
        for t in range(len(order)):
            total = 0.0
            for j in range(firsts[s], firsts[s + 1]):
                total += capacity[order[t, j], t]
                supply[t, j] = total
    return supply


@kernel
def _price(
    costs: Floats, supply: Floats, first: int, end: int, amount: float, centre: float, give: float
) -> float:
    """Where the stores' supply, plus `give` for each unit of price over `centre`, is the amount."""
    low, high = first, end
    while low < high:
        middle = (low + high) // 2
        if supply[middle] + give * (costs[middle] - centre) < amount:
            low = middle + 1
        else:
            high = middle
    price = centre + (amount - (supply[low - 1] if low > first else 0.0)) / give
    return float(min(price, costs[low]) if low < end else price)


@kernel
def clear(
    costs: Floats,
    supply: Floats,
    firsts: Ints,
    probability: Floats,
    pay: Floats,
    centre: Floats,
    give: Floats,
) -> tuple[Floats, Floats]:
    """The amounts, and prices near `centre` for each scenario whose mean is at least the pay."""
    amounts, prices = np.zeros(len(pay)), np.empty(centre.shape)
    for t in range(len(pay)):
        low, high = 0.0, 1e-9
        for s in range(len(probability)):
            most = supply[t, firsts[s + 1] - 1] if firsts[s + 1] > firsts[s] else 0.0
            high = max(high, most + give[s] * abs(pay[t] - centre[s, t]) + 1e-9)
        for halving in range(_HALVINGS + 1):
            amount, mean = (low + high) / 2 if halving < _HALVINGS else high, 0.0
            for s in range(len(probability)):
                prices[s, t] = _price(
                    costs[t], supply[t], firsts[s], firsts[s + 1], amount, centre[s, t], give[s]
                )
                mean += probability[s] * prices[s, t]
            low, high = (amount, high) if mean < pay[t] else (low, amount)
        amounts[t] = low
    return amounts, prices
