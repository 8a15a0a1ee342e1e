"""Hold a book as arrays with one entry for each leg, which is one bid's offer for one product."""

from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from flexoffer.fields import Floats, Ints
from flexoffer.markets.auction.linear import Mask

DEMAND, SUPPLY = 1, -1


@dataclass(frozen=True)
class Legs:
    """One entry for each leg, sorted by bid and then by product."""

    bid: Ints
    """Bids are numbered in tie-break order."""
    product: Ints
    """The two directions of an area and slice are 2n and 2n + 1."""
    sign: Ints
    """`DEMAND` or `SUPPLY`."""
    limit: Ints
    """The limit price, in ticks."""
    max_wh: Floats
    """The most for this leg alone."""
    quantity_wh: Ints
    """The most for the whole bid."""
    minimum_wh: Ints

    def __len__(self) -> int:
        return len(self.bid)

    def __getitem__(self, chosen: Ints | Mask | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @cached_property
    def first_legs(self) -> Ints:
        """Each bid's first leg."""
        return np.flatnonzero(np.diff(self.bid, prepend=-1))

    @cached_property
    def bid_index(self) -> Ints:
        """Each leg's bid, counted among the bids here."""
        return np.cumsum(np.diff(self.bid, prepend=-1) > 0) - 1

    @cached_property
    def product_index(self) -> Ints:
        """Each leg's product, counted among the products here."""
        return np.unique(self.product, return_inverse=True)[1]

    @property
    def product_count(self) -> int:
        return int(self.product_index.max(initial=-1)) + 1

    @cached_property
    def opposed(self) -> Ints:
        """The legs whose next is the same bid's other direction in that area and slice."""
        return np.flatnonzero((np.diff(self.bid) == 0) & (np.diff(self.product // 2) == 0))

    def of_each_bid(self) -> dict[int, slice]:
        edges = [*self.first_legs.tolist(), len(self)]
        return {int(self.bid[a]): slice(a, b) for a, b in pairwise(edges)}

    def over_bid(self, reduce: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """For each leg, the sum or the extreme of the values of its bid."""
        reduced: NDArray[Any] = reduce.reduceat(values, self.first_legs)[self.bid_index]
        return reduced

    def margin(self, price: Ints) -> Ints:
        """What each leg gains on a kWh at its price, in ticks."""
        return self.sign * (self.limit - price)

    def limit_range(self) -> tuple[Ints, Ints]:
        """The lowest and the highest limit for each product."""
        order = np.argsort(self.product_index)
        firsts = np.flatnonzero(np.diff(self.product_index[order], prepend=-1))
        limits = self.limit[order]
        return np.minimum.reduceat(limits, firsts), np.maximum.reduceat(limits, firsts)

    def islands(self) -> Ints:
        """A label for each leg. No bid or product joins two islands, so each clears alone."""
        nodes = self.product_count + len(self.first_legs)
        links = coo_array(
            (np.ones(len(self)), (self.product_index, self.product_count + self.bid_index)),
            shape=(nodes, nodes),
        )
        labels: Ints = connected_components(links, directed=False)[1][self.product_index]
        return labels
