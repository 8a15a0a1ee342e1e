"""A store's cheapest schedule at given prices, in one pass over its slices.

The cost of reaching a level is convex and piecewise linear. The pass keeps its segments sorted by
slope, buys the cheapest while the level is under `low`, and drops the dearest above `high`.
"""

from typing import NamedTuple

import numpy as np

from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats, Ints
from flexoffer.layout import (
    DECREASE_PRICE,
    DEFAULT,
    DISCHARGE_GAIN,
    DRIFT,
    GAIN,
    HIGH,
    INCREASE_PRICE,
    LEAST,
    LOW,
    MOST,
    RETENTION,
    Record,
)

SEGMENTS = 4
"""Room for a slice's segments, of which it has at most three."""


class Workspace(NamedTuple):
    slope: Floats
    """Of each segment, in EUR for a unit of state in the segment's own slice."""
    length: Floats
    order: Ints
    """The live segments, cheapest first."""
    key: Floats
    """Their slopes on one scale, in the same order."""
    worth: Floats
    """Times the running scale: the share of a slice's state that has not leaked away."""


@kernel
def workspace(slices: int) -> Workspace:
    size = SEGMENTS * slices
    order = np.empty(size, np.int64)
    return Workspace(np.empty(size), np.empty(size), order, np.empty(size), np.empty(size))


@kernel
def _cost(price: float, increase: float, decrease: float, default: float, energy: float) -> float:
    return price * energy + max(increase * (energy - default), decrease * (default - energy))


@kernel
def _stored(energy: float, gain: float, discharge_gain: float) -> float:
    return energy * (gain if energy > 0 else discharge_gain)


@kernel
def _lay_segments(offer: Record, rows: Floats, prices: Floats, work: Workspace) -> float:
    """The lower hull of each slice's cost: a chord where losses make it concave.

    Returns the cost of drawing the least in every slice.
    """
    slopes, lengths, base_cost = work.slope, work.length, 0.0
    for t in range(offer.slices):
        energy, most, default = rows[LEAST, t], rows[MOST, t], rows[DEFAULT, t]
        price, up, down = prices[t], rows[INCREASE_PRICE, t], rows[DECREASE_PRICE, t]
        gain, loss, at = rows[GAIN, t], rows[DISCHARGE_GAIN, t], SEGMENTS * t
        base_cost += _cost(price, up, down, default, energy)
        if up == 0 and down == 0 and (energy >= 0 or gain == loss):
            slopes[at], lengths[at] = price / gain, gain * (most - energy)
            energy, at = most, at + 1
        elif energy < 0 < most and default == 0 and (price - down) / loss <= (price + up) / gain:
            slopes[at], lengths[at] = (price - down) / loss, -energy * loss
            slopes[at + 1], lengths[at + 1] = (price + up) / gain, most * gain
            energy, at = most, at + 2
        while energy < most:
            slope, length, reached = np.inf, 0.0, most
            level, cost = _stored(energy, gain, loss), _cost(price, up, down, default, energy)
            for corner in (most, default, 0.0):
                run = _stored(corner, gain, loss) - level
                if run > 1e-12 and corner <= most:
                    rise = _cost(price, up, down, default, corner) - cost
                    if rise / run < slope:
                        slope, length, reached = rise / run, run, corner
            slopes[at], lengths[at] = slope, length
            energy, at = reached, at + (length > 0)
        lengths[at] = 0.0
    return base_cost


@kernel
def cheapest_schedule(
    offer: Record, rows: Floats, prices: Floats, work: Workspace, energy: Floats
) -> float:
    """Fill `energy` with the cheapest schedule. Returns its cost on the hull: a lower bound."""
    cost = _lay_segments(offer, rows, prices, work)
    slopes, lengths, order, keys, worth = work
    first, end, scale = 0, 0, 1.0
    lowest = highest = offer.initial
    for t in range(offer.slices):
        kept, gain, loss = rows[RETENTION, t], rows[GAIN, t], rows[DISCHARGE_GAIN, t]
        scale *= kept
        if scale < 1e-100:
            for at in range(first, end):
                keys[at] /= scale
                worth[order[at]] *= scale
            scale = 1.0
        energy[t] = _stored(rows[LEAST, t], gain, loss)  # In the state's unit until the end.
        lowest = kept * lowest + rows[DRIFT, t] + energy[t]
        highest = kept * highest + rows[DRIFT, t] + _stored(rows[MOST, t], gain, loss)
        segment = SEGMENTS * t
        while lengths[segment] > 0:
            key, at = slopes[segment] * scale, end
            while at > first and keys[np.uint64(at - 1)] > key:
                keys[np.uint64(at)] = keys[np.uint64(at - 1)]
                order[np.uint64(at)] = order[np.uint64(at - 1)]
                at -= 1
            keys[at], order[at], worth[segment] = key, segment, 1 / scale
            segment, end = segment + 1, end + 1
        while first < end and lowest < rows[LOW, t]:
            segment = order[first]
            share, cut = worth[segment] * scale, lengths[segment]
            if cut * share > rows[LOW, t] - lowest:
                cut, lowest = (rows[LOW, t] - lowest) / share, rows[LOW, t]
            else:
                lowest, first = lowest + cut * share, first + 1
            lengths[segment] -= cut
            energy[segment // SEGMENTS] += cut
            cost += cut * slopes[segment]
        while first < end and highest > rows[HIGH, t]:
            segment = order[end - 1]
            share = worth[segment] * scale
            if lengths[segment] * share > highest - rows[HIGH, t]:
                lengths[segment] -= (highest - rows[HIGH, t]) / share
                break
            highest, end = highest - lengths[segment] * share, end - 1
        highest = min(highest, rows[HIGH, t])
    for at in range(first, end):
        segment = order[at]
        if slopes[segment] < 0:
            energy[segment // SEGMENTS] += lengths[segment]
            cost += lengths[segment] * slopes[segment]
    for t in range(offer.slices):
        energy[t] /= rows[GAIN, t] if energy[t] > 0 else rows[DISCHARGE_GAIN, t]
    return cost


@kernel
def schedule_cost(
    offer: Record, rows: Floats, prices: Floats, energy: Floats
) -> tuple[float, float]:
    """What a schedule's energy costs, and what the owner asks for its deviations."""
    paid, asked = 0.0, 0.0
    for t in range(offer.slices):
        paid += prices[t] * energy[t]
        asked += _cost(
            0.0, rows[INCREASE_PRICE, t], rows[DECREASE_PRICE, t], rows[DEFAULT, t], energy[t]
        )
    return paid, asked
