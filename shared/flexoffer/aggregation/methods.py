"""Aggregate offers: sort them into families that can be combined, and apply the chosen method."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal

import numpy as np

from flexoffer.aggregation import grouping
from flexoffer.aggregation.firm_stores import store_aggregates
from flexoffer.aggregation.firm_switching import switch_aggregates
from flexoffer.aggregation.polygons import polygon_aggregates, polygon_kind
from flexoffer.aggregation.result import Aggregate, alone
from flexoffer.check import require_satisfied, require_valid_defaults
from flexoffer.errors import InputError
from flexoffer.offer import FlexOffer, Schedule
from flexoffer.stores.aligned import AlignedOffers


def aggregate(
    offers: Iterable[FlexOffer],
    *,
    method: Literal["firm", "polygon"] = "firm",
    groups: int = 64,
    around: Mapping[str, Schedule] | None = None,
) -> list[Aggregate]:
    """Put every offer into one aggregate, with others like it. Their order does not matter.

    Every schedule of a `firm` aggregate splits into valid schedules that sum to it. A `polygon`
    aggregate is the papers': it can promise more than its members can do, and repairs their parts.

    An aggregate's default is the sum of its members' schedules in `around`, or else their defaults.
    There are at most `groups` aggregates, except that offers of different locations, slice grids or
    kinds never share one, and that offers which `polygon` cannot hold stay alone.
    """
    if method not in _METHODS:
        raise InputError(f'method must be "firm" or "polygon", not "{method}"')
    if groups < 1:
        raise InputError(f"groups must be at least 1, not {groups}")
    members = sorted(offers, key=lambda offer: offer.id)
    for offer_id, count in Counter(offer.id for offer in members).most_common(1):
        if count > 1:
            raise InputError(f'two offers have the id "{offer_id}"')
    require_valid_defaults(members)
    plans = [(around or {}).get(offer.id, offer.default_schedule) for offer in members]
    if around:
        require_satisfied(members, plans, "the schedule to aggregate around")

    kind, build = _METHODS[method]
    aggregates, families = [], []
    for family in grouping.families(members, plans, kind):
        if kind(family.offers[0]) is None:
            aggregates += [alone(method, family, row) for row in range(len(family))]
        else:
            families.append(family)
    counts = grouping.share_out(groups, [len(family) for family in families])
    for family, count in zip(families, counts, strict=True):
        aggregates += build(family, count)
    return sorted(aggregates, key=lambda built: built.members[0])


def _firm_kind(offer: FlexOffer) -> str:
    if offer.switching:
        return "modes"
    two_gains = offer.state is not None and offer.state.discharge_gain is not None
    return "lossy" if two_gains and np.min(offer.min_energy_kwh) < 0 else "store"


def _firm_aggregates(family: AlignedOffers, count: int) -> Iterator[Aggregate]:
    return (switch_aggregates if family.offers[0].switching else store_aggregates)(family, count)


_METHODS = {"firm": (_firm_kind, _firm_aggregates), "polygon": (polygon_kind, polygon_aggregates)}
