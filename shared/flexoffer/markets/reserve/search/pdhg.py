"""Optimise the stores' baselines by restarted Halpern PDHG (Lu and Yang, 2024), split by store.

Stores share nothing but a reward for each block of each call. A call's rewards add up to its price,
and move towards the blocks in which the fleet delivers least.
"""

from concurrent.futures import Executor
from itertools import chain
from typing import NamedTuple

import numpy as np

from flexoffer.cores import usable_cores
from flexoffer.fields import Floats
from flexoffer.markets.reserve.product import Product
from flexoffer.markets.reserve.search.block import REWARD_WEIGHT, Block
from flexoffer.markets.reserve.search.costs import step_costs
from flexoffer.markets.reserve.search.iteration import Floats32
from flexoffer.markets.reserve.search.network import Network
from flexoffer.progress import Track
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.corridor import Corridor

WANTED_GAP = 0.01
_STEPS = (50, 100, 150, 200, 300, 400, 600, 600, 800, 800, 1000, 1000, 2000, 2000)
"""Between restarts."""
_BLOCK_SIZE, _BLOCKS_A_THREAD = 64, 4


class SearchResult(NamedTuple):
    levels: Floats
    """Of the new baseline, by store and slice."""
    gap: float
    """The share of the possible gain over the old baseline, with no reserve, that it may miss."""


def search(
    aligned: AlignedOffers,
    stores: Corridor,
    product: Product,
    prices_eur_per_kwh: Floats,
    threads: Executor,
    track: Track,
) -> SearchResult:
    """The prices are by slice: of energy, and of increase and decrease in one block of a call."""
    network = Network.of(product)
    prices = prices_eur_per_kwh[1:, : len(product.calls)]
    unit = float(prices.max())
    corners, costs = step_costs(aligned, stores, prices_eur_per_kwh[0])
    blocks = [
        Block(network, stores.take(rows), corners[:, rows], costs[:, rows] / unit)
        for first in range(0, len(aligned), _BLOCK_SIZE)
        if (rows := slice(first, first + _BLOCK_SIZE))
    ]
    run = _Iteration(network, blocks, prices / unit, threads)
    levels, best, bound = np.zeros_like(stores.rise), 0.0, -np.inf
    for steps in track(_STEPS, "Optimising the schedule"):
        run.advance(steps)
        value, found = run.valid()
        if value < best:
            best, levels = value, found
        bound = max(bound, run.bound())
        gap = max(best - bound, 0.0) / max(-bound, 1e-3)
        if gap <= WANTED_GAP:
            break
    return SearchResult(levels, min(gap, 1.0))


class _Iteration:
    def __init__(
        self, network: Network, blocks: list[Block], prices: Floats, threads: Executor
    ) -> None:
        self._network, self._blocks, self._prices = network, blocks, prices
        share = max(-(-len(blocks) // usable_cores()), _BLOCKS_A_THREAD)
        self._shares = [blocks[first : first + share] for first in range(0, len(blocks), share)]
        self._map = threads.map if len(self._shares) > 1 else map
        count = network.during.shape[2]
        self._rewards = np.repeat(prices[..., None] / count, count, axis=2)

    def advance(self, steps: int) -> None:
        """Reflected steps that are drawn to their start, then a plain one, and a restart."""
        network, anchor = self._network, self._rewards
        weight = np.sum([block.weight_kwh() for block in self._blocks], axis=0)[:, network.slice_of]
        step_size = REWARD_WEIGHT / (2 * anchor.shape[2] * weight.max(axis=2, keepdims=True))
        for step in range(1, steps + 1):
            share = step / (step + 1)
            new, old, anchored = (2 * share, -share, 1 - share) if step < steps else (1, 0, 0)
            factors = np.array([new, old, anchored], np.float32)
            prices = network.row_prices(self._rewards).astype(np.float32)
            row_kwh = self._step(prices, factors)
            moved = self._rewards - step_size * network.delivered_kwh(row_kwh)
            self._rewards = new * _summing_to(self._prices, moved) + old * self._rewards
            self._rewards += anchored * anchor
        for block in self._blocks:
            block.restart()

    def _step(self, prices: Floats32, factors: Floats32) -> Floats:
        def advance(blocks: list[Block]) -> list[Floats32]:
            return [block.advance(prices, factors) for block in blocks]

        return np.asarray(np.sum(list(chain(*self._map(advance, self._shares))), axis=0), float)

    def valid(self) -> tuple[float, Floats]:
        """A baseline, and its cost less what a reserve that it surely holds would earn."""
        found = [block.valid() for block in self._blocks]
        delivered = self._network.delivered_kwh(np.sum([each.row_kwh for each in found], axis=0))
        earned = (self._prices * np.maximum(delivered.min(axis=2), 0)).sum()
        cost = sum(each.cost for each in found)
        return cost - float(earned), np.concatenate([each.levels for each in found])

    def bound(self) -> float:
        prices = self._network.row_prices(self._rewards).astype(np.float32)
        return sum(block.bound(prices) for block in self._blocks)


def _summing_to(totals: Floats, values: Floats) -> Floats:
    """The nearest values of 0 or more whose last axis has these sums."""
    excess = np.cumsum(-np.sort(-values, axis=-1), axis=-1) - totals[..., None]
    cut = (excess / np.arange(1, values.shape[-1] + 1)).max(axis=-1, keepdims=True)
    return np.asarray(np.maximum(values - cut, 0))
