"""The kernel: each offer's cheapest schedule at given prices.

The cost of reaching a state is convex and piecewise linear. The walk keeps its segments sorted by
slope, buys the cheapest while the state is under `low`, and drops the dearest above `high`.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np

from flexoffer.fields import Floats

(LEAST, MOST, DEFAULT, INCREASE, DECREASE, RETENTION, GAIN, DISCHARGE_GAIN, DRIFT, LOW, HIGH) = (
    range(11)
)
ROWS = HIGH + 1
# A segment's length stays in its own slice's units; KEPT is the share of it not yet leaked away.
_SLOPE, _LENGTH, _KEPT, _SLICE = range(4)

Function = TypeVar("Function", bound=Callable[..., object])


def _kernel(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(nogil=True, cache=True)(function))
    except RuntimeError:  # No writable folder for the cache.
        return cast(Function, numba.njit(nogil=True)(function))


@_kernel
def _cost(rows: Floats, t: int, price: float, energy: float) -> float:
    change = energy - rows[DEFAULT, t]
    return float(price * energy + max(rows[INCREASE, t] * change, -rows[DECREASE, t] * change))


@_kernel
def _stored(rows: Floats, t: int, energy: float) -> float:
    return float(energy * rows[GAIN if energy > 0 else DISCHARGE_GAIN, t])


@_kernel
def _add_slice(rows: Floats, t: int, price: float, segments: Floats, first: int, end: int) -> int:
    """Insert the lower hull of a slice's cost: a chord where losses make it concave."""
    energy, most = rows[LEAST, t], rows[MOST, t]
    while energy < most:
        slope, length, reached = np.inf, 0.0, most
        for corner in (most, rows[DEFAULT, t], 0.0):
            run = _stored(rows, t, corner) - _stored(rows, t, energy)
            if run > 1e-12 and corner <= most:
                rise = _cost(rows, t, price, corner) - _cost(rows, t, price, energy)
                if rise / run < slope:
                    slope, length, reached = rise / run, run, corner
        at = end
        while at > first and segments[at - 1, _SLOPE] > slope:
            for column in range(4):
                segments[at, column] = segments[at - 1, column]
            at -= 1
        segments[at, _SLOPE], segments[at, _LENGTH] = slope, length
        segments[at, _KEPT], segments[at, _SLICE] = 1.0, t
        energy, end = reached, end + 1
    return end


@_kernel
def _cut(segments: Floats, at: int, amount: float) -> float:
    """Shorten a segment by up to `amount` of today's state; return that in its own units."""
    cut = segments[at, _LENGTH]
    if cut * segments[at, _KEPT] > amount:
        cut = min(cut, amount / segments[at, _KEPT])
    segments[at, _LENGTH] -= cut
    return float(cut)


@_kernel
def _walk(rows: Floats, lowest: float, prices: Floats, segments: Floats, energy: Floats) -> None:
    first, end, highest = 0, 0, lowest
    for t in range(len(energy)):
        kept = rows[RETENTION, t]
        for at in range(first, end):
            segments[at, _SLOPE] /= kept
            segments[at, _KEPT] *= kept
        energy[t] = _stored(rows, t, rows[LEAST, t])  # In the state's units until the end.
        lowest = kept * lowest + rows[DRIFT, t] + energy[t]
        highest = kept * highest + rows[DRIFT, t] + _stored(rows, t, rows[MOST, t])
        end = _add_slice(rows, t, prices[t], segments, first, end)
        while first < end and lowest < rows[LOW, t]:
            cut = _cut(segments, first, rows[LOW, t] - lowest)
            energy[int(segments[first, _SLICE])] += cut
            lowest += cut * segments[first, _KEPT]
            if segments[first, _LENGTH] > 0:
                break
            first += 1
        while first < end and highest > rows[HIGH, t]:
            highest -= _cut(segments, end - 1, highest - rows[HIGH, t]) * segments[end - 1, _KEPT]
            if segments[end - 1, _LENGTH] > 0:
                break
            end -= 1
    for at in range(first, end):
        if segments[at, _SLOPE] < 0:
            energy[int(segments[at, _SLICE])] += segments[at, _LENGTH]
    for t in range(len(energy)):
        energy[t] /= rows[GAIN if energy[t] > 0 else DISCHARGE_GAIN, t]


@_kernel
def respond(rows: Floats, initial: float, prices: Floats, energy: Floats, costs: Floats) -> None:
    """Fill `energy` and `costs` with the cheapest schedule for each row of `prices`."""
    segments = np.empty((3 * rows.shape[1], 4))
    for start in range(len(prices)):
        _walk(rows, initial, prices[start], segments, energy[start])
        costs[start] = 0.0
        for t in range(rows.shape[1]):
            costs[start] += _cost(rows, t, prices[start, t], energy[start, t])
