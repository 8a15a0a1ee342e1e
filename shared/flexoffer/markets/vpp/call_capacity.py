"""How much a store can add or shed during a call, and still be back on its schedule in time.

That capacity is the least of some linear limits: power and state in each slice of the call, state
in each slice of the quickest rebound, and the return at its end. So it is concave in the schedule,
and any weighted mean of the limits is a plane above it.

Every inner loop runs over the calls' first slices, which lets the compiler use vector instructions.
"""

import numpy as np

from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats
from flexoffer.stores.arrays import Stores

_AHEAD, _BACK, _SLACK, _CALL_GAIN, _REBOUND_GAIN, _KEPT = range(6)


@kernel
def _blank_rows(slices: int, rebound: int) -> Floats:
    """Nothing moves after the horizon."""
    rows = np.zeros((6, slices + rebound))
    for t in range(slices, slices + rebound):
        rows[_KEPT, t] = 1.0
    return rows


@kernel
def _margins(stores: Stores, i: int, energy: Floats, sign: int, rows: Floats) -> None:
    """With losses, a call counts at the larger gain and the rebound at the smaller."""
    level, least, most = stores.initial[i], stores.least_kwh[i], stores.most_kwh[i]
    gains, losses, kept = stores.gain[i], stores.discharge_gain[i], stores.retention[i]
    drift, edge = stores.drift[i], stores.high[i] if sign > 0 else stores.low[i]
    for t in range(len(energy)):
        gain, loss = gains[t], losses[t] if least[t] < 0 else gains[t]
        level = level * kept[t] + drift[t] + energy[t] * (gain if energy[t] >= 0 else loss)
        up, down = most[t] - energy[t], energy[t] - least[t]
        rows[_AHEAD, t], rows[_BACK, t] = (up, down) if sign > 0 else (down, up)
        rows[_SLACK, t], rows[_KEPT, t] = sign * (edge[t] - level), kept[t]
        rows[_CALL_GAIN, t], rows[_REBOUND_GAIN, t] = max(gain, loss), min(gain, loss)
    rows[_SLACK, len(energy) - 1] = 0.0


@kernel
def _limits(
    rows: Floats, call: int, tied: bool, limits: Floats, per_level: Floats, least: Floats
) -> int:
    """Fill in the limits on power, those on the state, and the least. Returns their number."""
    span, starts = per_level.shape
    moved, undone = np.zeros(starts), np.zeros(starts)
    for k in range(call):
        limit, ahead = limits[k], rows[_AHEAD, k:]
        for t in range(starts):
            limit[t] = ahead[t]
    for k in range(span if tied else 0):
        kept, slack, back = rows[_KEPT, k:], rows[_SLACK, k:], rows[_BACK, k:]
        if k < call:
            gain = rows[_CALL_GAIN, k:]
            for t in range(starts):
                moved[t] = moved[t] * kept[t] + gain[t]
        else:
            gain = rows[_REBOUND_GAIN, k:]
            for t in range(starts):
                moved[t], undone[t] = moved[t] * kept[t], undone[t] * kept[t] + gain[t] * back[t]
        limit, per, may_stay = limits[call + k], per_level[k], 1.0 * (k < span - 1)
        for t in range(starts):
            per[t] = 1 / (moved[t] + 1e-30)
            limit[t] = (undone[t] + may_stay * slack[t]) * per[t]
    for t in range(starts):
        least[t] = np.inf
    for j in range(call + span * tied):
        limit = limits[j]
        for t in range(starts):
            least[t] = limit[t] if limit[t] < least[t] else least[t]
    return int(call + span * tied)


@kernel
def call_capacity(stores: Stores, energy: Floats, sign: int, call: int, rebound: int) -> Floats:
    """The kWh a slice that each store can move in a call from each slice."""
    count, slices = energy.shape
    starts = max(slices - call + 1, 0)
    found, rows = np.zeros((count, slices)), _blank_rows(slices, rebound)
    limits, per_level = np.empty((2 * call + rebound, starts)), np.empty((call + rebound, starts))
    for i in range(count):
        _margins(stores, i, energy[i], sign, rows)
        least = found[i]
        _limits(rows, call, stores.tied[i], limits, per_level, least)
        for t in range(starts):
            least[t] = max(least[t], 0.0)
    return found


@kernel
def _weigh(limits: Floats, least: Floats, worth: Floats, softness: float, weights: Floats) -> float:
    """Share each call's worth among the limits near its least one. Returns their weighted sum."""
    starts, sharpness = len(least), 1 / softness
    total, height = np.zeros(starts), np.zeros(starts)
    for j in range(len(limits)):
        limit, weight = limits[j], weights[j]
        for t in range(starts):
            near = 1 - (limit[t] - least[t]) * sharpness
            weight[t] = near * near if near > 0 else 0.0
            total[t] += weight[t]
    for t in range(starts):
        total[t] = max(worth[t], 0.0) / total[t]
    for j in range(len(limits)):
        limit, weight = limits[j], weights[j]
        for t in range(starts):
            weight[t] *= total[t]
            height[t] += weight[t] * limit[t]
    return float(height.sum())


@kernel
def _slopes(
    rows: Floats, call: int, weights: Floats, per_level: Floats, by_energy: Floats, by_level: Floats
) -> None:
    """How the weighted limits rise as the energy and the level move against the call."""
    span, starts = per_level.shape
    later = np.zeros(starts)
    for t in range(len(by_energy)):
        by_energy[t] = by_level[t] = 0.0
    for k in range(call):
        energy, weight = by_energy[k:], weights[k]
        for t in range(starts):
            energy[t] += weight[t]
    for k in range(len(weights) - call - 1, -1, -1):
        weight, per, level, energy = weights[call + k], per_level[k], by_level[k:], by_energy[k:]
        for t in range(starts if k < span - 1 else 0):
            level[t] += weight[t] * per[t]
        gain, kept = rows[_REBOUND_GAIN, k:], rows[_KEPT, k:]
        for t in range(starts if k >= call else 0):
            owed = later[t] + weight[t] * per[t]
            energy[t] -= owed * gain[t]
            later[t] = owed * kept[t]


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
    """Add to `slopes` a plane above `sum(worth * capacity)`. Returns each store's height at 0.

    Limits within about `softness` of the least one share its weight. Discharging with losses makes
    more capacity for an increase than one slope can say, so `kinks` gets the rest, per kWh.
    """
    count, slices = energy.shape
    starts, span = max(slices - call + 1, 0), call + rebound
    heights, rows, least = np.zeros(count), _blank_rows(slices, rebound), np.empty(starts)
    limits, weights = np.empty((call + span, starts)), np.empty((call + span, starts))
    per_level = np.empty((span, starts))
    by_energy, by_level = np.empty(slices + rebound), np.empty(slices + rebound)
    for i in range(count):
        own, gains, losses = energy[i], stores.gain[i], stores.discharge_gain[i]
        _margins(stores, i, own, sign, rows)
        used = _limits(rows, call, stores.tied[i], limits, per_level, least)
        height = _weigh(limits[:used], least, worth[i], softness[i], weights)
        _slopes(rows, call, weights[:used], per_level, by_energy, by_level)
        by_level[slices - 1] = later = 0.0
        for t in range(slices - 1, -1, -1):
            later -= sign * by_level[t]
            gain, loss = gains[t], losses[t]
            kink = max(later * (gain - loss), 0.0) if stores.least_kwh[i, t] < 0 else 0.0
            slope = later * (gain if kink > 0 or own[t] >= 0 else loss) - sign * by_energy[t]
            height -= slope * own[t] + kink * max(-own[t], 0.0)
            kinks[i, t] += kink
            slopes[i, t] += slope
            later *= rows[_KEPT, t]
        heights[i] = height
    return heights
