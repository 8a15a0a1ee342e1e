"""How divisible bids that tie at the margin share what is left for them."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from flexoffer.fields import Ints
from flexoffer.market_messages import apportion
from flexoffer.markets.auction.legs import Legs


@dataclass
class _Peers:
    """The bids of one side that are at the margin of the very same products."""

    held_wh: dict[int, int]
    """By product."""
    legs: list[list[int]] = field(default_factory=list)
    quantities_wh: list[int] = field(default_factory=list)

    def room_wh(self, product: int) -> int:
        return sum(self.quantities_wh) - sum(self.held_wh.values()) + self.held_wh[product]


def share_margin(legs: Legs, won_wh: Ints, price: Ints) -> Ints:
    """The same volumes, spread over the bids that gain nothing by trading."""
    shared, groups = won_wh.copy(), _peer_groups(legs, won_wh, price)
    rivals: dict[tuple[int, int], list[_Peers]] = defaultdict(list)
    for (sign, products), peers in groups.items():
        for product in products:
            rivals[product, sign].append(peers)
    for (product, _), tied in sorted(rivals.items()):
        volume = sum(peers.held_wh[product] for peers in tied)
        shares = apportion(volume, [peers.room_wh(product) for peers in tied])
        for peers, share in zip(tied, shares, strict=True):
            peers.held_wh[product] = share
    for peers in groups.values():
        left = peers.quantities_wh
        for position, volume in enumerate(peers.held_wh.values()):
            shares = apportion(volume, left)
            left = [had - share for had, share in zip(left, shares, strict=True)]
            for own, share in zip(peers.legs, shares, strict=True):
                shared[own[position]] = share
    return shared


def _peer_groups(
    legs: Legs, won_wh: Ints, price: Ints
) -> dict[tuple[int, tuple[int, ...]], _Peers]:
    margin = legs.margin(price)
    marginal = np.flatnonzero((margin == 0) & (legs.over_bid(np.maximum, margin) == 0))
    bid, product, sign, quantity, won = (
        array.tolist() for array in (legs.bid, legs.product, legs.sign, legs.quantity_wh, won_wh)
    )
    groups: dict[tuple[int, tuple[int, ...]], _Peers] = {}
    for _, grouped in groupby(marginal.tolist(), bid.__getitem__):
        own = list(grouped)
        products = tuple(product[leg] for leg in own)
        peers = groups.setdefault((sign[own[0]], products), _Peers(dict.fromkeys(products, 0)))
        peers.legs.append(own)
        peers.quantities_wh.append(quantity[own[0]])
        for leg in own:
            peers.held_wh[product[leg]] += won[leg]
    return groups
