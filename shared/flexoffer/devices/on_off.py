"""Find the cheapest schedule of an on/off heater, by dynamic programming.

The planner's own search needs a valid default to fall back on. This one always has an answer, since
it breaks limits that cannot be kept as little as it can.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexoffer.devices.comfort import Dynamics
from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats

FREE = -1
_BANDS = 64
_BREACH_COST = 1e4
"""For each kelvin and slice: more than any saving."""


class RunRules(NamedTuple):
    """The switching rules, in slices."""

    shortest_run: int
    shortest_pause: int
    was_on: bool
    slices_left: int
    """How long the present run or pause must still last."""


class Bounds(NamedTuple):
    """The limits on the state at each slice's end, the most important first."""

    high: Floats
    low: Floats
    wanted_low: Floats


class Costs(NamedTuple):
    running: Floats
    """Of each slice that is on."""
    switch: float
    distance: float
    """For each unit that the state is from `target` in a slice."""
    target: Floats


@kernel
def best_runs(
    store: Dynamics, runs: RunRules, bounds: Bounds, costs: Costs, forced: NDArray[np.int8]
) -> NDArray[np.int8]:
    """The cheapest schedule, with 1 in each slice that is on.

    `forced` holds 0, 1 or `FREE` for each slice. The result is empty if the rules forbid it.

    It keeps the cheapest path for each age of a run or pause, and each band of the state.
    """
    slices, run, pause = len(forced), runs.shortest_run, runs.shortest_pause
    cells, bottom, top = (run + pause) * _BANDS, store.initial, store.initial
    for t in range(slices):
        bottom, top = min(bottom, bounds.low[t]), max(top, bounds.high[t])
    per_band = (_BANDS - 1) / (top - bottom + 2)
    paid, levels = np.empty((2, cells)), np.empty((2, cells))
    came_from = np.empty((slices, cells), np.int32)
    for cell in range(cells):
        paid[0, cell] = np.inf
    # Phases count the slices of a run, and then those of a pause.
    first = (run if runs.was_on else run + pause) - 1
    paid[0, first * _BANDS], levels[0, first * _BANDS] = 0.0, store.initial
    for t in range(slices):
        old, new = t % 2, 1 - t % 2
        for cell in range(cells):
            paid[new, cell] = np.inf
        for cell in range(cells):
            if paid[old, cell] == np.inf:
                continue
            phase = cell // _BANDS
            last = run - 1 if phase < run else run + pause - 1
            for switches in range(2 if phase == last and t >= runs.slices_left else 1):
                after = (phase + 1) % (run + pause) if switches else min(phase + 1, last)
                on = after < run
                if forced[t] != FREE and forced[t] != on:
                    continue
                level = store.retention[t] * levels[old, cell] + store.drift[t]
                level += on * store.gain[t] * store.max_kwh[t]
                breach = 100 * max(level - bounds.high[t], 0.0) + 10 * max(
                    bounds.low[t] - level, 0.0
                )
                # The last of a reserve is worth the most, so a shortfall is better spread thin.
                short = max(bounds.wanted_low[t] - level, 0.0)
                share = min(short / max(bounds.wanted_low[t] - bounds.low[t], 1.0), 1.0)
                breach += 0.01 * short + share**3
                cost = paid[old, cell] + _BREACH_COST * breach + on * costs.running[t]
                cost += switches * costs.switch + costs.distance * abs(level - costs.target[t])
                to = after * _BANDS + int(min(max((level - bottom + 1) * per_band, 0), _BANDS - 1))
                if cost < paid[new, to]:
                    paid[new, to], levels[new, to], came_from[t, to] = cost, level, cell
    best, chosen = 0, np.empty(slices, np.int8)
    for cell in range(cells):
        if paid[slices % 2, cell] < paid[slices % 2, best]:
            best = cell
    if paid[slices % 2, best] == np.inf:
        return chosen[:0]
    for t in range(slices - 1, -1, -1):
        chosen[t], best = best // _BANDS < run, came_from[t, best]
    return chosen
