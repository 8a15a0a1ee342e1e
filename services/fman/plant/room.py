"""How much a store can add or shed for a while, and still be back on its schedule in time.

That room is the least of some linear limits: power and state in each slice of the call, state in
each slice of the quickest rebound, and the return at its end. So it is concave in the schedule, and
any weighted mean of the limits is a plane above it.
"""

import numpy as np

from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats
from fman.plant.fleet import Stores

_AHEAD, _BACK, _SLACK, _CALL_GAIN, _REBOUND_GAIN, _KEPT = range(6)


@kernel
def _margins(stores: Stores, i: int, energy: Floats, sign: int, rows: Floats) -> None:
    """With losses, a call counts at the larger gain and the rebound at the smaller."""
    level = stores.initial[i]
    for t in range(len(energy)):
        gain, loss = stores.gain[i, t], stores.discharge_gain[i, t]
        if stores.least[i, t] >= 0:
            loss = gain
        level *= stores.retention[i, t]
        level += stores.drift[i, t] + energy[t] * (gain if energy[t] >= 0 else loss)
        up, down = stores.most[i, t] - energy[t], energy[t] - stores.least[i, t]
        rows[_AHEAD, t], rows[_BACK, t] = (up, down) if sign > 0 else (down, up)
        rows[_SLACK, t] = stores.high[i, t] - level if sign > 0 else level - stores.low[i, t]
        rows[_CALL_GAIN, t], rows[_REBOUND_GAIN, t] = max(gain, loss), min(gain, loss)
        rows[_KEPT, t] = stores.retention[i, t]


@kernel
def _limits(
    rows: Floats, t: int, call: int, span: int, tied: bool, limits: Floats, per_level: Floats
) -> int:
    """Fill in the limits on power, then those on the state. Returns how many there are."""
    for k in range(call):
        limits[k] = rows[_AHEAD, t + k]
    if not tied:
        return call
    moved, undone = 0.0, 0.0
    for k in range(span):
        moved, undone = moved * rows[_KEPT, t + k], undone * rows[_KEPT, t + k]
        if k < call:
            moved += rows[_CALL_GAIN, t + k]
        else:
            undone += rows[_REBOUND_GAIN, t + k] * rows[_BACK, t + k]
        per_level[k] = 1 / max(moved, 1e-30)
        limits[call + k] = (undone + (rows[_SLACK, t + k] if k < span - 1 else 0.0)) * per_level[k]
    return call + span


@kernel
def room(stores: Stores, energy: Floats, sign: int, call: int, rebound: int) -> Floats:
    """The kWh a slice that each store can move in a call from each slice."""
    count, slices = energy.shape
    found, rows = np.zeros((count, slices)), np.empty((6, slices))
    limits, per_level = np.empty(2 * call + rebound), np.empty(call + rebound)
    for i in range(count):
        _margins(stores, i, energy[i], sign, rows)
        tied = not np.isnan(stores.initial[i])
        for t in range(slices - call + 1):
            least = np.inf
            span = min(call + rebound, slices - t)
            for j in range(_limits(rows, t, call, span, tied, limits, per_level)):
                least = min(least, limits[j])
            found[i, t] = max(least, 0.0)
    return found


@kernel
def plane_above(
    stores: Stores,
    energy: Floats,
    sign: int,
    call: int,
    rebound: int,
    worth: Floats,
    softness: Floats,
    slopes: Floats,
    kinks: Floats,
) -> Floats:
    """Add to `slopes` a plane above `sum(worth * room)`. Returns each store's height at 0.

    Limits within about `softness` of the least one share its weight. Discharging with losses makes
    more room for an increase than one slope can say, so `kinks` gets the rest for each kWh of it.
    """
    count, slices = energy.shape
    heights, rows = np.zeros(count), np.empty((6, slices))
    limits, per_level = np.empty(2 * call + rebound), np.empty(call + rebound)
    weights, by_energy, by_level = np.empty(len(limits)), np.empty(slices), np.empty(slices)
    for i in range(count):
        _margins(stores, i, energy[i], sign, rows)
        tied, sharpness = not np.isnan(stores.initial[i]), 1 / softness[i]
        for t in range(slices):
            by_energy[t] = by_level[t] = 0.0
        for t in range(slices - call + 1):
            if worth[i, t] <= 0:
                continue
            span = min(call + rebound, slices - t)
            used = _limits(rows, t, call, span, tied, limits, per_level)
            least, total, later = np.inf, 0.0, 0.0
            for j in range(used):
                least = min(least, limits[j])
            for j in range(used):
                weights[j] = max(1 - (limits[j] - least) * sharpness, 0.0) ** 2
                total += weights[j]
            for j in range(used - 1, -1, -1):
                weight, k = weights[j] * worth[i, t] / total, j - call
                heights[i] += weight * limits[j]
                if k < 0:
                    by_energy[t + j] -= sign * weight
                    continue
                if k < span - 1:
                    by_level[t + k] -= sign * weight * per_level[k]
                if k >= call:
                    later += weight * per_level[k]
                    by_energy[t + k] += sign * later * rows[_REBOUND_GAIN, t + k]
                    later *= rows[_KEPT, t + k]
        later = 0.0
        for t in range(slices - 1, -1, -1):
            later += by_level[t]
            gain, loss = stores.gain[i, t], stores.discharge_gain[i, t]
            kink = max(later * (gain - loss), 0.0) if stores.least[i, t] < 0 else 0.0
            slope = by_energy[t] + later * (gain if kink > 0 or energy[i, t] >= 0 else loss)
            heights[i] -= slope * energy[i, t] + kink * max(-energy[i, t], 0.0)
            kinks[i, t] += kink
            slopes[i, t] += slope
            later *= rows[_KEPT, t]
    return heights
