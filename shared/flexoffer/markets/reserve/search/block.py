"""A block of stores in the search: their iterates, a feasible point near those, and a bound."""

from typing import NamedTuple

import numpy as np

from flexoffer.fields import Floats
from flexoffer.markets.reserve.search.iteration import Floats32, Point, Tables, advance, gradient
from flexoffer.markets.reserve.search.network import Network
from flexoffer.stores.corridor import Corridor

# The step sizes were tuned on generated rooms, water heaters and pool pumps. Any values converge.
REWARD_WEIGHT, _BASELINE_WEIGHT, _REBOUND_WEIGHT = 3.0, 3.0, 0.1
_FIRST_SIZE, _SIZES = 10.0, (0.01, 20.0)


class Feasible(NamedTuple):
    levels: Floats
    """Of the baseline, by store and slice."""
    cost: float
    row_kwh: Floats


class Block:
    def __init__(self, network: Network, stores: Corridor, corners: Floats, costs: Floats) -> None:
        self._network, self._stores = network, stores
        self._widest = np.maximum((stores.fall + stores.rise).max(axis=1), 1e-6)
        self.size = self._widest * _FIRST_SIZE
        """By store: how far its levels move for a unit of price."""
        self._corners, self._costs = corners.swapaxes(1, 2), costs.swapaxes(1, 2)
        self._tables = tables = Tables._make(map(_as_float32, self._tabulate()))
        shapes = (tables.low.shape, (len(network.heads), len(self.size)), tables.floors.shape)
        self._point, self._anchor = (
            Point._make(np.zeros(shape, np.float32) for shape in shapes) for _ in range(2)
        )

    def advance(self, prices: Floats32, factors: Floats32) -> Floats32:
        return advance(self._network, self._tables, self._point, self._anchor, prices, factors)

    def weight_kwh(self) -> Floats:
        """By direction and row, how far the block's kWh can swing in an iteration of unit size."""
        tables = self._tables
        swings = (tables.kwh * (1 + tables.kept) * self.size).sum(axis=2)
        return np.asarray(swings[:, self._network.limits])

    def restart(self) -> None:
        """Anchor here, and size each store's steps so that its levels and duals move as far."""
        point, anchor, tables = self._point, self._anchor, self._tables
        levels = ((point.levels - anchor.levels) ** 2 / tables.primal_step).sum(axis=0)
        duals = ((point.duals - anchor.duals) ** 2 / tables.row_weights[:, None]).sum(
            axis=0
        ) / tables.dual_step
        ratio = (levels + 1e-12) / (duals + 1e-12)
        size = self.size * np.clip(ratio**0.25, 0.5, 2)
        size = np.clip(size, *(self._widest * times for times in _SIZES))
        tables.primal_step[:] *= size / self.size
        tables.dual_step[:] *= self.size / size
        self.size = size
        for old, new in zip(anchor, point, strict=True):
            old[:] = new

    def bound(self, prices: Floats32) -> float:
        """No solution costs less at these prices, whatever the duals are."""
        network, tables, point = self._network, self._tables, self._point
        pull, slices = np.empty_like(point.levels), network.slices
        gradient(network, tables, point, prices, pull)
        duals, at = point.duals[slices:], network.limits[slices:]
        parts = (
            np.minimum(pull * tables.low, pull * tables.high),
            (self._costs - point.duals[:slices] * self._corners).min(axis=0),
            -np.maximum(duals * tables.least[at], duals * tables.most[at]),
            point.mean_duals * tables.floors,
        )
        return float(sum(part.sum(dtype=float) for part in parts))

    def valid(self) -> Feasible:
        network, stores, tables = self._network, self._stores, self._tables
        wanted = self._point.levels.astype(float)
        baseline = stores.nearest_levels(wanted[: network.slices].T)
        baseline = stores.lifted(baseline, stores.above)
        levels = np.zeros_like(wanted)
        levels[: network.slices] = baseline.T
        self._follow_calls(wanted, levels)
        steps = levels[network.heads] - tables.kept[network.limits] * levels[network.tails]
        into = np.clip(steps[: network.slices], self._corners[:-1], self._corners[1:])
        cost = self._costs[0].sum() + (tables.slopes * (into - self._corners[:-1])).sum()
        row_kwh = (tables.kwh[:, network.limits] * steps).sum(axis=2)
        return Feasible(baseline, float(cost), row_kwh)

    def _follow_calls(self, wanted: Floats, levels: Floats) -> None:
        """Keep each call as near its wanted levels as lets it return to the baseline."""
        network, (kept, least, most) = self._network, self._tables[:3]
        low = high = levels[network.backs]
        at, ranges = network.slices + np.arange(len(network.backs)), []
        for t in network.slice_of.T[::-1]:
            low = np.maximum((low - most[at]) / kept[at], self._tables.low[t])
            high = np.minimum((high - least[at]) / kept[at], self._tables.high[t])
            ranges.append((low, high))
            at = t
        for k, t in enumerate(network.slice_of.T):
            own = network.during[..., k]
            carried = kept[t] * levels[network.tails[own]]
            aim = np.clip(wanted[own], *ranges.pop())
            levels[own] = np.clip(aim, carried + least[t], carried + most[t])

    def _tabulate(self) -> list[Floats]:
        network, stores = self._network, self._stores
        kept, fall, rise = (
            np.concatenate([own.T, whole])
            for own, whole in zip(
                (stores.retention, stores.fall, stores.rise), self._rebounds(), strict=True
            )
        )
        kwh = np.zeros((2, *kept.shape))
        kwh[:, : network.slices] = 1 / stores.gain.T, 1 / stores.discharge_gain.T
        at = network.limits[: network.slices + network.during.size]
        low, high = (np.pad(f.T[at], ((0, 1), (0, 0))) for f in (-stores.below, stores.above))
        masks = stores.mean_masks().transpose(1, 2, 0)
        spans = np.maximum(masks.sum(axis=1), 1)
        # Pock and Chambolle's diagonal step sizes: one over each unknown's and each row's weight.
        rewards = np.full(network.during.shape, REWARD_WEIGHT / network.during.shape[2])
        own = np.ones(len(network.heads))
        own[: network.slices] = _BASELINE_WEIGHT
        own[network.limits >= network.slices] = _REBOUND_WEIGHT
        row_weight = own[:, None] + np.einsum(
            "dr,dri->ri", np.abs(network.row_prices(rewards)), kwh[:, network.limits]
        )
        weight = np.zeros_like(low)
        for ends in (network.heads, network.tails):
            np.add.at(weight, ends, row_weight)
        weight[: network.slices] += masks.sum(axis=0) / 2
        slopes = np.diff(self._costs, axis=0) / np.maximum(np.diff(self._corners, axis=0), 1e-9)
        return [
            *(kept, -fall, rise, kwh, low, high, self.size / weight, 0.5 / self.size, own),
            *(self._corners, slopes, masks / spans[:, None], -stores.mean_slack.T / spans),
        ]

    def _rebounds(self) -> Floats:
        """By call: how much of a level a whole rebound keeps, and how far it can fall and rise."""
        network, stores = self._network, self._stores
        whole = np.zeros((3, len(network.backs), len(self.size)))
        whole[0] = 1
        for t in range(network.slices):
            inside = (network.slice_of[:, -1] < t) & (t <= network.backs)
            whole[:, inside] *= stores.retention[:, t]
            whole[1, inside] += stores.fall[:, t]
            whole[2, inside] += stores.rise[:, t]
        whole[0] = np.maximum(whole[0], 1e-12)
        whole[1:] += ~stores.tied * (stores.below + stores.above).max(axis=1)
        return whole


def _as_float32(values: Floats) -> Floats32:
    return np.ascontiguousarray(values, np.float32)
