"""Choose one direction to bid in each slice of the paper's models, by a search around the LP.

This takes the place of the binaries in the paper's Eq. 4 and 5. Where a room's temperature stays at
a limit, the LP bids a little both ways, and the best whole choice alternates.

The search runs forward over the two temperatures, activated and not. It keeps one real path for
each cell of a grid around the LP's solution, and compares paths by the LP's prices for the level.
"""

import numpy as np

from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats
from flexoffer.stores.arrays import Stores

COST, MORE_WORTH, LESS_WORTH, USUAL, DISCOMFORT = range(5)
LEVEL, PLANNED_LEVEL, LEVEL_PRICE, PLANNED_LEVEL_PRICE = range(5, 9)

# The grid spans this many slices of full power on either side of the LP's course.
_REACH, _CELLS, _POWER_CELLS = 2.0, 13, 3


@kernel
def _feasible_levels(store: Stores) -> tuple[Floats, Floats]:
    """The levels from which the later limits can still be kept."""
    floor, ceiling = store.low.copy(), store.high.copy()
    for t in range(len(floor) - 1, 0, -1):
        kept, gain, drift = store.retention[t], store.gain[t], store.drift[t]
        floor[t - 1] = max(floor[t - 1], (floor[t] - drift - gain * store.most_kwh[t]) / kept)
        ceiling[t - 1] = min(
            ceiling[t - 1], (ceiling[t] - drift - gain * store.least_kwh[t]) / kept
        )
    return floor, ceiling


@kernel
def _cell(distance: float, step: float) -> int:
    return int(min(max(distance / (2 * _REACH * step) + 0.5, 0.0), 0.999) * _CELLS)


@kernel
def search(store: Stores, rows: Floats, ramp_kwh: float, keeps_planned: bool) -> Floats:
    """What is drawn beyond the baseline in each slice. All zero if no path gets through."""
    slices, powers = rows.shape[1], _POWER_CELLS if ramp_kwh < np.inf else 1
    size, (floor, ceiling) = _CELLS * _CELLS * powers, _feasible_levels(store)
    # A path's score, cost, two levels and last energy; and in each slice its parent and change.
    paths, next_paths = np.full((size, 5), np.inf), np.full((size, 5), np.inf)
    parents, changes = np.zeros((slices, size), np.int64), np.zeros((slices, size))
    paths[0, 0], paths[0, 1], paths[0, 2], paths[0, 3] = 0.0, 0.0, store.initial, store.initial
    for t in range(slices):
        least, most, gain = store.least_kwh[t], store.most_kwh[t], store.gain[t]
        kept, drift = store.retention[t], store.drift[t]
        step = max(gain * (most - least), 1e-9)
        for cell in range(size):
            next_paths[cell, 0] = np.inf
        for parent in range(size):
            if paths[parent, 0] == np.inf:
                continue
            idle = kept * paths[parent, 2] + drift
            planned_idle = kept * paths[parent, 3] + drift
            low, high = max(least, (floor[t] - idle) / gain), min(most, (ceiling[t] - idle) / gain)
            if t:
                low, high = (
                    max(low, paths[parent, 4] - ramp_kwh),
                    min(high, paths[parent, 4] + ramp_kwh),
                )
            if low > high + 1e-7:
                continue
            fewest, fullest = least, most
            if keeps_planned:
                fewest = max(least, (floor[t] - planned_idle) / gain)
                fullest = min(most, (ceiling[t] - planned_idle) / gain)
            following = min(max((rows[PLANNED_LEVEL, t] - planned_idle) / gain, fewest), fullest)
            for drawn in (low, high, min(max((rows[LEVEL, t] - idle) / gain, low), high)):
                level = idle + gain * drawn
                before = paths[parent, 1] + rows[DISCOMFORT, t] * abs(level - rows[USUAL, t])
                place = _cell(level - rows[LEVEL, t], step) * powers
                place += int(0.999 * powers * gain * max(drawn - least, 0.0) / step)
                for bought in (fewest, fullest, following):
                    change, planned = drawn - bought, planned_idle + gain * bought
                    cost = before + rows[COST, t] * bought
                    cost -= abs(change) * rows[MORE_WORTH if change > 0 else LESS_WORTH, t]
                    score = (
                        cost + rows[LEVEL_PRICE, t] * level + rows[PLANNED_LEVEL_PRICE, t] * planned
                    )
                    cell = place * _CELLS
                    cell += _cell(planned - rows[PLANNED_LEVEL, t], step) if keeps_planned else 0
                    if score < next_paths[cell, 0]:
                        next_paths[cell, 0], next_paths[cell, 1] = score, cost
                        next_paths[cell, 2], next_paths[cell, 3] = level, planned
                        next_paths[cell, 4] = drawn
                        parents[t, cell], changes[t, cell] = parent, change
        paths, next_paths = next_paths, paths
    found, best = np.zeros(slices), 0
    for cell in range(size):
        best = cell if paths[cell, 0] < paths[best, 0] else best
    for t in range(slices - 1 if paths[best, 0] < np.inf else -1, -1, -1):
        found[t], best = changes[t, best], parents[t, best]
    return found
