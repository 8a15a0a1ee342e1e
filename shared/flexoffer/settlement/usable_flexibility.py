"""Measure how much of the range between an offer's slice bounds can really be used."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from flexoffer import FlexOffer
from flexoffer.fields import Floats
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.arrays import has_sums
from flexoffer.stores.corridor import FALL, RISE, Corridor


class UsableFlexibility(NamedTuple):
    """The flexibility of one offer that a plan could use, in electricity."""

    widths_kwh: Floats
    """From the least to the most that each slice can draw, taken alone."""
    swing_kwh: float
    """The furthest that its earliest use of energy gets ahead of its latest: the store's size.

    It is infinite if nothing ties the slices together.
    """


def usable_flexibility(offers: Iterable[FlexOffer]) -> dict[str, UsableFlexibility]:
    by_length, usable = defaultdict(list), {}
    for offer in offers:
        by_length[offer.slices.bit_length()].append(offer)
    for alike in by_length.values():
        lineup = AlignedOffers(
            alike, [o.default_schedule for o in alike], np.zeros(len(alike), np.int64)
        )
        widths, swings = _reach(Corridor.of(lineup), lineup)
        if any(offer.state and has_sums(offer) for offer in alike):
            sum_widths, sum_swings = _reach(Corridor.of_sums(lineup), lineup)
            widths, swings = np.minimum(widths, sum_widths), np.minimum(swings, sum_swings)
        for offer, width, swing in zip(alike, widths, swings.tolist(), strict=True):
            tied = offer.state or has_sums(offer)
            usable[offer.id] = UsableFlexibility(width[: offer.slices], swing if tied else np.inf)
    return usable


def _reach(store: Corridor, lineup: AlignedOffers) -> tuple[Floats, Floats]:
    widths = store.energy_kwh(store.margins[RISE]) - store.energy_kwh(-store.margins[FALL])
    lead = np.cumsum(store.nearest(lineup.most_kwh) - store.nearest(lineup.least_kwh), axis=1)
    return widths, lead.max(axis=1)
