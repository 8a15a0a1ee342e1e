"""The cheapest schedule of a store that has floors under its mean level.

A small simplex mixes schedules. Each new column is the store's cheapest schedule without the
floors, at prices that the floors' duals have lowered.
"""

import numpy as np

from flexoffer.engine.jit import kernel
from flexoffer.engine.rules import mean_surplus, replay
from flexoffer.engine.store_response import Workspace, cheapest_schedule, schedule_cost
from flexoffer.fields import Floats
from flexoffer.layout import DEFAULT, GAIN, RETENTION, Record

_PIVOTS_A_WINDOW = 60


@kernel
def reward_level(
    offer: Record, values: Floats, rows: Floats, prices: Floats, rewards: Floats, shifted: Floats
) -> None:
    """Lower each price by what a kWh earns, at `rewards` EUR for a unit of each window's mean."""
    later = 0.0
    for t in range(offer.slices - 1, -1, -1):
        for window in range(offer.means):
            at = offer.means_at + 3 * window
            if values[at] <= t < values[at + 1]:
                later += rewards[window] / (values[at + 1] - values[at])
        shifted[t] = prices[t] - rows[GAIN, t] * later
        later *= rows[RETENTION, t]


@kernel
def _pivot(table: Floats, column: Floats) -> int:
    """Bring a column into the basis. `table` is the basis's inverse; column 0 holds the mix."""
    size = len(table)
    step, leaving, least = np.empty(size), -1, np.inf
    for row in range(size):
        step[row] = 0.0
        for k in range(size):
            step[row] += table[row, k] * column[k]
        if step[row] > 1e-10 and table[row, 0] / step[row] < least:
            leaving, least = row, table[row, 0] / step[row]
    for k in range(size if leaving >= 0 else 0):
        moved = table[leaving, k] / step[leaving]
        for row in range(size):
            table[row, k] -= step[row] * moved
        table[leaving, k] = moved
    return leaving


@kernel
def cheapest_with_means(
    offer: Record, values: Floats, rows: Floats, prices: Floats, work: Workspace, energy: Floats
) -> float:
    """As `cheapest_schedule`, for a store with one gain whose means have floors.

    Row 0 makes the mix sum to one, and row 1 + w keeps window w's surplus from falling under zero.
    The first basis is the default schedule, which is known to be valid, and the slacks.
    """
    slices, size = offer.slices, offer.means + 1
    table, basis = np.empty((size, size)), np.empty((size, slices))
    costs, duals, column, grace = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    levels, shifted = np.empty(slices), np.empty(slices)
    replay(offer, rows, rows[DEFAULT], levels)
    for row in range(size):
        surplus = mean_surplus(offer, values, levels, row - 1) if row else 1.0
        costs[row], grace[row] = 0.0, max(-surplus, 0.0)
        for k in range(size):
            table[row, k] = max(surplus, 0.0) if k == 0 else -1.0 if k == row else 0.0
        for t in range(slices):
            basis[row, t] = 0.0 if row else rows[DEFAULT, t]
    costs[0] = schedule_cost(offer, rows, prices, rows[DEFAULT])[0]

    bound = -np.inf
    for _ in range(_PIVOTS_A_WINDOW * offer.means):
        slack, cost = 0, 0.0
        for k in range(size):
            duals[k], column[k] = 0.0, 0.0
            for row in range(size):
                duals[k] += costs[row] * table[row, k]
            if k and duals[k] < -1e-12:
                slack = k
        if slack:
            column[slack] = -1.0
        else:
            reward_level(offer, values, rows, prices, duals[1:], shifted)
            cheapest_schedule(offer, rows, shifted, work, energy)
            replay(offer, rows, energy, levels)
            paid, asked = schedule_cost(offer, rows, prices, energy)
            column[0], cost, earned = 1.0, paid + asked, 0.0
            for k in range(1, size):
                column[k] = mean_surplus(offer, values, levels, k - 1) + grace[k]
                earned += duals[k] * column[k]
            bound = max(bound, cost - earned)
            if bound > duals[0] - 1e-8:
                break
        leaving = _pivot(table, column)
        if leaving < 0:
            break
        costs[leaving] = cost
        for t in range(slices):
            basis[leaving, t] = 0.0 if slack else energy[t]
    for t in range(slices):
        energy[t] = 0.0
        for row in range(size):
            energy[t] += table[row, 0] * basis[row, t]
    return bound
