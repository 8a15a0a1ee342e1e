"""Cancel opposite imbalances in one area and slice at no cost, before anything is priced."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from flexoffer.directions import DIRECTIONS, Direction
from flexoffer.market_messages import apportion

Place = tuple[str, datetime | None]
"""An area, and the start of a slice."""


class Imbalance(NamedTuple):
    bid: int
    place: Place
    direction: Direction
    """The change of consumption that would cancel it."""
    quantity_wh: int


def net(imbalances: Iterable[Imbalance]) -> list[Imbalance]:
    """The parts that cancel: all of the smaller side, and as much of the larger, pro rata."""
    places: dict[Place, dict[Direction, list[Imbalance]]] = defaultdict(
        lambda: {direction: [] for direction in DIRECTIONS}
    )
    for imbalance in imbalances:
        places[imbalance.place][imbalance.direction].append(imbalance)
    netted = []
    for sides in places.values():
        volume = min(sum(one.quantity_wh for one in side) for side in sides.values())
        for side in sides.values():
            shares = apportion(volume, [one.quantity_wh for one in side])
            netted += [
                one._replace(quantity_wh=share)
                for one, share in zip(side, shares, strict=True)
                if share
            ]
    return netted
