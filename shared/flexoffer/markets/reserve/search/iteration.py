"""One primal-dual step for a block of stores. The store is the last axis, so loops vectorise."""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from flexoffer.engine.jit import kernel
from flexoffer.markets.reserve.search.network import Network

Floats32 = NDArray[np.float32]


class Tables(NamedTuple):
    kept: Floats32
    """By the network's `limits`, as are the next three."""
    least: Floats32
    most: Floats32
    kwh: Floats32
    """For each direction, of a unit step."""
    low: Floats32
    """By unknown, as are the next two."""
    high: Floats32
    primal_step: Floats32
    dual_step: Floats32
    """By store."""
    row_weights: Floats32
    """By row: a factor on `dual_step`."""
    corners: Floats32
    """By corner and slice: of the baseline's cost."""
    slopes: Floats32
    masks: Floats32
    """By floor and slice: a share of the mean."""
    floors: Floats32


class Point(NamedTuple):
    levels: Floats32
    duals: Floats32
    mean_duals: Floats32


@numba.njit(fastmath={"reassoc"})  # type: ignore[untyped-decorator]
def _dot(kwh: Floats32, direction: int, at: np.uint64, step: Floats32) -> np.float32:
    """Summed in any order, so that it vectorises."""
    total = np.float32(0)
    for i in range(len(step)):
        total += kwh[direction, at, i] * step[i]
    return total


@kernel
def gradient(
    network: Network, tables: Tables, point: Point, prices: Floats32, into: Floats32
) -> None:
    """What a unit more of each unknown costs at the present duals."""
    kept, kwh, masks, duals, count = (
        tables.kept,
        tables.kwh,
        tables.masks,
        point.duals,
        into.shape[1],
    )
    heads, tails, limits, mean_duals = (
        network.heads,
        network.tails,
        network.limits,
        point.mean_duals,
    )
    pull = np.empty(count, np.float32)
    into.fill(0)
    for row in range(len(heads)):
        head, tail, at = np.uint64(heads[row]), np.uint64(tails[row]), np.uint64(limits[row])
        more, less = prices[0, row], prices[1, row]
        for i in range(count):
            pull[i] = duals[row, i] + more * kwh[0, at, i] + less * kwh[1, at, i]
        for i in range(count):
            into[head, i] += pull[i]
        for i in range(count):
            into[tail, i] -= kept[at, i] * pull[i]
    for floor in range(len(masks)):
        for t in range(network.slices):
            for i in range(count):
                into[t, i] -= masks[floor, t, i] * mean_duals[floor, i]


@kernel
def advance(
    network: Network,
    tables: Tables,
    point: Point,
    anchor: Point,
    prices: Floats32,
    factors: Floats32,
) -> Floats32:
    """Returns the block's kWh by direction and row, at the reflected levels.

    `factors` are the shares of the stepped point, the old one and the anchor in the new one.
    """
    kept, least, most, kwh, low, high, primal_step, dual_step, row_weights = tables[:9]
    corners, slopes, masks, floors = tables[9:]
    (levels, duals, mean_duals), (anchor_levels, anchor_duals, anchor_means) = point, anchor
    new, old, anchored = factors[0], factors[1], factors[2]
    heads, tails, limits, count = network.heads, network.tails, network.limits, levels.shape[1]
    ahead, zero = np.empty_like(levels), np.float32(0)
    gradient(network, tables, point, prices, ahead)
    for j in range(len(levels)):
        for i in range(count):
            level = levels[j, i]
            moved = level - primal_step[j, i] * ahead[j, i]
            moved = min(max(moved, low[j, i]), high[j, i])
            ahead[j, i] = moved + moved - level
            levels[j, i] = new * moved + old * level + anchored * anchor_levels[j, i]

    step, held = np.empty_like(dual_step), np.empty_like(dual_step)
    step_size, give = np.empty_like(dual_step), np.empty_like(dual_step)
    row_kwh = np.empty((2, len(heads)), np.float32)
    for row in range(len(heads)):
        head, tail, at = np.uint64(heads[row]), np.uint64(tails[row]), np.uint64(limits[row])
        if row == 0 or row_weights[row] != row_weights[row - 1]:
            for i in range(count):
                step_size[i] = dual_step[i] * row_weights[row]
                give[i] = np.float32(1) / step_size[i]
        for i in range(count):
            step[i] = ahead[head, i] - kept[at, i] * ahead[tail, i]
        for direction in range(2):
            row_kwh[direction, row] = _dot(kwh, direction, at, step)
        if row < network.slices:
            for i in range(count):
                held[i] = least[at, i]
            for k in range(len(slopes)):
                for i in range(count):
                    wanted = step[i] + (duals[row, i] - slopes[k, row, i]) * give[i]
                    left = corners[k, row, i]
                    held[i] += min(max(wanted, left), corners[k + 1, row, i]) - left
        else:
            for i in range(count):
                held[i] = min(max(step[i] + duals[row, i] * give[i], least[at, i]), most[at, i])
        for i in range(count):
            moved = duals[row, i] + step_size[i] * (step[i] - held[i])
            duals[row, i] = new * moved + old * duals[row, i] + anchored * anchor_duals[row, i]

    for floor in range(len(masks)):
        for i in range(count):
            step[i], held[i] = floors[floor, i], zero
        for t in range(network.slices):
            for i in range(count):
                step[i] -= masks[floor, t, i] * ahead[t, i]
                held[i] += masks[floor, t, i] > 0
        for i in range(count):
            dual = mean_duals[floor, i]
            moved = max(dual + dual_step[i] * held[i] * step[i], zero)
            mean_duals[floor, i] = new * moved + old * dual + anchored * anchor_means[floor, i]
    return row_kwh
