"""The FlexOffer papers' aggregates: by start alignment, of dependency offers, and of heat offers.

Heat offers are summed by Algorithm 3 and split by Algorithm 4 of Lilliu et al., "Heat FlexOffers"
(e-Energy 2023). In a polygon, x is the electricity of all earlier slices and y that of the slice
itself.
"""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np

from flexoffer.aggregation import grouping
from flexoffer.aggregation.firm_stores import profiles
from flexoffer.aggregation.repair import repaired
from flexoffer.aggregation.result import Aggregate, alone, joint_offer
from flexoffer.constraints import FREE_DEVIATION, State, TotalEnergy
from flexoffer.conversion import heat_factor
from flexoffer.fields import Floats
from flexoffer.offer import FlexOffer, Schedule
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.corridor import (
    FALL,
    LEVELS,
    RISE,
    Corridor,
    before,
    step_range,
    tightened,
)
from flexoffer.stores.geometry import between, height_at, position, weighted_corners, width

_HEAT_CORNERS = 7
"""A hexagon, and a point that keeps the default inside."""
_CUTS = np.linspace(0, 1, 9)
"""Where dependency polygons are cut to be summed, as shares of their width."""


def polygon_kind(offer: FlexOffer) -> Hashable:
    """A key that is equal for offers that can be summed. None if polygons cannot hold it."""
    asked = offer.deviation_prices or FREE_DEVIATION
    # A split by position moves members against each other, at a cost that no V for the sum covers.
    priced = np.any(asked.increase_eur_per_kwh) or np.any(asked.decrease_eur_per_kwh)
    if priced or offer.switching or offer.min_active_energy_kwh:
        return None
    plain_sums = np.ptp(offer.sum_weight * heat_factor(offer)) < 1e-12
    if not offer.polygons:
        return "store" if offer.state or (offer.total_energy and not plain_sums) else "standard"
    if not plain_sums:
        return None
    counts = tuple(map(len, offer.polygons))
    if offer.vector == "heat" and max(counts) <= _HEAT_CORNERS and not offer.time_flexibility:
        return offer.earliest_start, counts
    return "dependency"


def polygon_aggregates(family: AlignedOffers, count: int) -> Iterator[Aggregate]:
    for rows in grouping.similar(family, _profiles(family), count):
        group, kind = family.take(np.sort(rows)), polygon_kind(family.offers[0])
        if len(group) == 1:
            yield alone("polygon", group, 0)
        elif kind == "standard":
            yield _by_start_time(group)
        elif kind == "store":
            yield _of_stores(group)
        else:
            yield _of_polygons(group, _sum_by_cuts if kind == "dependency" else _sum_by_corner)


def _profiles(family: AlignedOffers) -> Floats:
    """These aggregates do not depend on the plans, so only the widths of the margins count."""
    fall, rise, below, above = _as_running_sums(Corridor.of(family))
    ones = np.ones_like(fall)
    widths = np.array([fall + rise, fall + rise, below + above, below + above])
    return profiles(widths, ones, ones)


def _by_start_time(group: AlignedOffers) -> Aggregate:
    """Members keep their starts relative to each other. Slice bounds and totals add up."""
    margins, limits = _as_running_sums(Corridor.of(group)), {}
    if tied := any(offer.total_energy for offer in group.offers):
        total, (less, more) = group.plan_kwh.sum(), margins[LEVELS, :, -1].sum(axis=1)
        limits["total_energy"] = TotalEnergy(min_kwh=total - less, max_kwh=total + more)

    def split(energy_kwh: Floats) -> Floats:
        changes, level = np.empty_like(group.plan_kwh), np.zeros(len(group))
        for t, wanted in enumerate(energy_kwh - group.plan_kwh.sum(axis=0)):
            least, most = step_range(margins[..., t], level)
            changes[:, t] = between(position(wanted, least.sum(), most.sum()), least, most)
            level += changes[:, t]
        return group.plan_kwh + changes

    return _aggregate(group, split, exact=not tied, **_slice_bounds(group, margins), **limits)


def _of_stores(group: AlignedOffers) -> Aggregate:
    """Each state becomes a hexagon a slice. Their sum is stated as a store, which plans faster."""
    margins = _as_running_sums(Corridor.of(group))
    planned = group.plan_kwh.cumsum(axis=1)
    least, most = group.plan_kwh - margins[FALL], group.plan_kwh + margins[RISE]
    low, high = planned - margins[LEVELS][0], planned + margins[LEVELS][1]
    left, right = before(low), before(high)
    xs = left, left, high - most, right, right, low - least
    ys = low - left, most, most, high - right, least, least
    corners = np.stack([np.stack(xs, axis=-1), np.stack(ys, axis=-1)], axis=-1)
    return _aggregate(
        group,
        _by_position(group, corners, _sum_by_corner(corners)),
        **_slice_bounds(group, margins),
        state=State(initial=0.0, low=low.sum(axis=0), high=high.sum(axis=0), unit="kWh"),
    )


def _of_polygons(group: AlignedOffers, summed: Callable[[Floats], Floats]) -> Aggregate:
    margins, plan_kwh = _as_running_sums(Corridor.of_sums(group)), group.plan_kwh.sum(axis=0)
    corners = _polygons(group, margins)
    # Either sum can leave out the members' plans, and the default must satisfy the offer.
    default = np.column_stack([before(plan_kwh.cumsum()), plan_kwh])
    joint = np.concatenate([summed(corners), default[:, None]], axis=1)
    less, more = margins[LEVELS, :, -1].sum(axis=1)
    return _aggregate(
        group,
        _by_position(group, corners, joint),
        **_slice_bounds(group, margins),
        total_energy=TotalEnergy(min_kwh=plan_kwh.sum() - less, max_kwh=plan_kwh.sum() + more),
        polygons=[list(dict.fromkeys(map(tuple, points))) for points in joint.tolist()],
    )


def _sum_by_corner(corners: Floats) -> Floats:
    """Algorithm 3, for polygons whose corners correspond."""
    return np.asarray(corners.sum(axis=0))


def _sum_by_cuts(corners: Floats) -> Floats:
    """Sum the least and the most energy at the same relative x of every polygon."""
    points = []
    for cut in _CUTS:
        x = between(cut, *width(corners))
        points += [np.column_stack([x.sum(axis=0), y.sum(axis=0)]) for y in height_at(corners, x)]
    return np.stack(points, axis=1)


def _by_position(
    group: AlignedOffers, corners: Floats, joint: Floats
) -> Callable[[Floats], Floats]:
    """Algorithm 4: each member takes the place in its polygon that the schedule has in the sum."""

    def split(energy_kwh: Floats) -> Floats:
        earlier = before(energy_kwh.cumsum())
        across = position(earlier, *width(joint))
        up = position(energy_kwh, *height_at(joint, earlier))
        # Line 10 of the paper weighs the lower edge by 1 - x, a misprint for 1 - y.
        wanted = between(up, *height_at(corners, between(across, *width(corners))))
        return repaired(group, corners if group.offers[0].polygons else None, wanted)

    return split


def _as_running_sums(store: Corridor) -> Floats:
    """Margins on the plain sum of electricity: from the store's lowest path to its highest.

    Any path between the two is let in, so a store that leaks or loses is overestimated.
    """
    sums = (np.array([store.nearest(-np.inf), store.nearest(np.inf)]) - store.plan_kwh).cumsum(2)
    less = store.plan_kwh - store.energy_kwh(-store.fall)
    more = store.energy_kwh(store.rise) - store.plan_kwh
    margins = np.array([less, more, -sums.min(axis=0), sums.max(axis=0)])
    return tightened(np.maximum(margins, 0), np.ones_like(less))


def _polygons(group: AlignedOffers, margins: Floats) -> Floats:
    """The members' own polygons, in electricity. Outside its window, a member's is flat."""
    own = [weighted_corners(offer) for offer in group.offers]
    count = max(2, *(corners.shape[1] for corners in own))
    table = np.zeros((len(group), group.slices, count, 2))
    for i, (offer, window) in enumerate(zip(group.offers, group.windows, strict=True)):
        filled = np.minimum(np.arange(count), own[i].shape[1] - 1)
        table[i, window] = own[i][:, filled] / np.mean(offer.sum_weight * heat_factor(offer))
        less, more = margins[LEVELS, i, -1]
        table[i, window.stop :, :, 0] = group.plan_kwh[i].sum() + np.linspace(-less, more, count)
    return table


def _slice_bounds(group: AlignedOffers, margins: Floats) -> dict[str, Any]:
    return {
        "min_energy_kwh": (group.plan_kwh - margins[FALL]).sum(axis=0),
        "max_energy_kwh": (group.plan_kwh + margins[RISE]).sum(axis=0),
    }


def _aggregate(
    group: AlignedOffers, parts: Callable[[Floats], Floats], *, exact: bool = False, **limits: Any
) -> Aggregate:
    offer = joint_offer("polygon", group, **limits)

    def split(schedule: Schedule) -> list[Schedule]:
        as_planned = np.abs(schedule.energy_kwh - offer.default_schedule.energy_kwh).max() < 1e-9
        energy = group.plan_kwh if as_planned else parts(schedule.energy_kwh)
        return group.schedules(energy, schedule.start)

    spread = (group.most_kwh - group.least_kwh).sum(axis=0)
    return Aggregate(offer, np.zeros(group.slices) if exact else spread, group.offers, split)
