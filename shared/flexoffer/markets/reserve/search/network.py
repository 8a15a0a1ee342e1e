"""The sparsity pattern of a store's LP, which the first-order search applies to all stores at once.

The unknowns are the baseline's levels, and those during each call. Every row bounds `head −
kept·tail`: a step of the baseline, a step of a call, or a whole rebound. A store can get from one
level to a later one exactly if their difference is in range, so a rebound needs no slices.
"""

from typing import NamedTuple, Self

import numpy as np

from flexoffer.directions import SIGNS
from flexoffer.fields import Floats, Ints
from flexoffer.markets.reserve.product import Product

SIGN = np.array(SIGNS)[:, None, None]


class Network(NamedTuple):
    heads: Ints
    tails: Ints
    """The last unknown is the level before the first slice, which is zero."""
    limits: Ints
    """Each row's place in a table that has the slices, and then the calls' rebounds."""
    slices: int
    during: Ints
    """By direction, call and block: an unknown, and also the row of the step that leads to it."""
    slice_of: Ints
    """By call and block."""
    backs: Ints
    """By call: the last slice of its rebound."""

    @classmethod
    def of(cls, product: Product) -> Self:
        slices, blocks, calls = product.grid.slices, product.blocks, len(product.calls)
        during = slices + np.arange(2 * calls * blocks).reshape(2, calls, blocks)
        slice_of, t = np.arange(calls)[:, None] + np.arange(blocks), np.arange(slices)
        earlier = np.where(t > 0, t - 1, slices + during.size)
        before = during - 1
        before[..., 0] = earlier[:calls]
        backs = np.array([call.back - 1 for call in product.calls])
        rebounds = slices + np.arange(calls)
        return cls(
            np.concatenate([t, during.ravel(), backs, backs]),
            np.concatenate([earlier, before.ravel(), during[..., -1].ravel()]),
            np.concatenate([t, slice_of.ravel(), slice_of.ravel(), rebounds, rebounds]),
            slices,
            during,
            slice_of,
            backs,
        )

    def row_prices(self, rewards: Floats) -> Floats:
        """By direction and row, the price of a kWh, where each block of each call has a reward."""
        prices = np.zeros((2, len(self.heads)))
        for own, rows, paid in zip(prices, self.during, SIGN * rewards, strict=True):
            own[rows] = -paid
            own[: self.slices] = np.bincount(self.slice_of.ravel(), paid.ravel())
        return prices

    def delivered_kwh(self, row_kwh: Floats) -> Floats:
        """By direction, call and block, from the fleet's kWh by direction and row."""
        changes = [
            own[rows] - own[self.slice_of] for own, rows in zip(row_kwh, self.during, strict=True)
        ]
        return np.asarray(SIGN * changes)
