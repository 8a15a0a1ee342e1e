"""Share the marginal volume pro rata among the divisible bids whose limit equals the price."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from flexoffer.fields import Ints
from flexoffer.market_messages import apportion
from flexoffer.markets.auction.legs import Legs


@dataclass
class _TiedGroup:
    """The bids of one side that are at the margin of the very same products."""

    held_wh: dict[int, int]
    """By product."""
    legs: list[list[int]] = field(default_factory=list)
    quantities_wh: list[int] = field(default_factory=list)

    def max_wh(self, product: int) -> int:
        return sum(self.quantities_wh) - sum(self.held_wh.values()) + self.held_wh[product]


def share_margin(legs: Legs, won_wh: Ints, price: Ints) -> Ints:
    """The same volumes, spread over the bids that gain nothing by trading."""
    shared, groups = won_wh.copy(), _tied_groups(legs, won_wh, price)
    competing: dict[tuple[int, int], list[_TiedGroup]] = defaultdict(list)
    for (sign, products), group in groups.items():
        for product in products:
            competing[product, sign].append(group)
    for (product, _), tied in sorted(competing.items()):
        volume = sum(group.held_wh[product] for group in tied)
        shares = apportion(volume, [group.max_wh(product) for group in tied])
        for group, share in zip(tied, shares, strict=True):
            group.held_wh[product] = share
    for group in groups.values():
        left = group.quantities_wh
        for position, volume in enumerate(group.held_wh.values()):
            shares = apportion(volume, left)
            left = [had - share for had, share in zip(left, shares, strict=True)]
            for own, share in zip(group.legs, shares, strict=True):
                shared[own[position]] = share
    return shared


def _tied_groups(
    legs: Legs, won_wh: Ints, price: Ints
) -> dict[tuple[int, tuple[int, ...]], _TiedGroup]:
    margin = legs.margin(price)
    marginal = np.flatnonzero((margin == 0) & (legs.over_bid(np.maximum, margin) == 0))
    bid, product, sign, quantity, won = (
        array.tolist() for array in (legs.bid, legs.product, legs.sign, legs.quantity_wh, won_wh)
    )
    groups: dict[tuple[int, tuple[int, ...]], _TiedGroup] = {}
    for _, grouped in groupby(marginal.tolist(), bid.__getitem__):
        own = list(grouped)
        products = tuple(product[leg] for leg in own)
        group = groups.setdefault((sign[own[0]], products), _TiedGroup(dict.fromkeys(products, 0)))
        group.legs.append(own)
        group.quantities_wh.append(quantity[own[0]])
        for leg in own:
            group.held_wh[product[leg]] += won[leg]
    return groups
