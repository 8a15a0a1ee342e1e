"""The grid capacity that is spare around a baseline, and how the stores share it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from flexoffer import FlexOffer, Goal, TimeGrid
from flexoffer.directions import DECREASE, INCREASE
from flexoffer.fields import Floats
from flexoffer.optimise.cost_function import goal_terms
from flexoffer.optimise.excess import excess_warnings
from flexoffer.stores.corridor import Corridor, tightened

Flags = NDArray[np.bool_]
_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class ReserveLimits:
    """The grid limits, manual schedules and sold reserve that a reserve must respect."""

    goal: Goal
    """Only its base load, its limits and its manual schedules count."""
    sold_kw: Floats | float = 0.0
    """By direction and slice: other reserve, which needs capacity under the cell's limits too."""

    @classmethod
    def none(cls, grid: TimeGrid) -> Self:
        return cls(Goal(grid=grid, objective="manual"))

    def cheapest(self, price_eur_per_mwh: Floats | float) -> Goal:
        goal = self.goal
        return Goal(
            grid=goal.grid,
            price_eur_per_mwh=price_eur_per_mwh,
            base_load_kw=goal.base_load_kw,
            manual=goal.manual,
            limits=goal.limits,
            location_limits=goal.location_limits,
        )


class Headroom:
    """Spare capacity around a baseline. Row 0 is the cell, and each limited location has one."""

    def __init__(
        self,
        limits: ReserveLimits,
        offers: Sequence[FlexOffer],
        load_kwh: Callable[[Sequence[FlexOffer]], Floats],
    ) -> None:
        goal = limits.cheapest(0.0)
        terms, grid = goal_terms(goal), goal.grid
        self._rows = {name: row for row, name in enumerate(goal.location_limits, 1)}
        zones: list[list[FlexOffer]] = [[] for _ in range(terms.zones)]
        for offer in offers:
            zones[self._row(offer)].append(offer)
        loads = np.array([load_kwh(zone) for zone in zones])
        self.load_kwh: Floats = loads.sum(axis=0)
        self.excess_kwh = terms.excess_kwh(loads)
        self.warnings = excess_warnings(goal, terms, loads)
        spare = terms.spare_kwh(loads)
        spare[0] -= limits.sold_kw * grid.slice_hours
        self.spare_kwh: Floats = np.maximum(spare, 0)
        """By row, direction and slice. Where the baseline is past a limit, it is 0."""
        self.is_limited = bool(len(terms.members.row))

    def members(self, offers: Sequence[FlexOffer]) -> Flags:
        """By row and offer, whether the offer counts towards that row's limits."""
        rows = np.arange(len(self.spare_kwh))[:, None]
        return np.asarray((rows == 0) | (rows == [self._row(offer) for offer in offers]))

    def _row(self, offer: FlexOffer) -> int:
        return self._rows.get(offer.location or "", 0)


def rationed(
    stores: Corridor, members: Flags, spare_kwh: Floats, window: slice, wanted_kwh: Floats
) -> Corridor:
    """The stores, each held to a share of the spare capacity, so that any steps fit together.

    Shares follow `wanted_kwh`, by direction, store and slice. It and `spare_kwh` cover the window.
    """
    available = _range_kwh(stores, window)
    weights = wanted_kwh + 1e-3 * available
    for own, spare in zip(members[::-1], spare_kwh[::-1], strict=True):
        for direction in (INCREASE, DECREASE):
            tight = np.flatnonzero(available[direction, own].sum(axis=0) > spare[direction])
            at = (direction, np.flatnonzero(own)[:, None], tight)
            available[at] = _shares(available[at], weights[at], spare[direction, tight])
    rise, fall = stores.rise.copy(), stores.fall.copy()
    rise[:, window] = np.clip(stores.steps_for(available[INCREASE], window), 0, rise[:, window])
    fall[:, window] = np.clip(-stores.steps_for(-available[DECREASE], window), 0, fall[:, window])
    return stores._replace(rise=rise, fall=fall)


def rationed_evenly(stores: Corridor, members: Flags, spare_kwh: Floats) -> Corridor:
    """As `rationed`, for the whole horizon and in proportion to each store's range."""
    whole = slice(None)
    own = rationed(stores, members, spare_kwh, whole, _range_kwh(stores, whole))
    return own.with_margins(tightened(own.margins, own.retention))


def _range_kwh(stores: Corridor, window: slice) -> Floats:
    steps = (stores.rise[:, window], -stores.fall[:, window])
    return np.abs([stores.change_kwh(each, window) for each in steps])


def _shares(available: Floats, weights: Floats, total: Floats) -> Floats:
    """Divide each column's total by weight. What a row cannot take goes to the others."""
    shares = np.zeros_like(available)
    for _ in range(_ROUNDS):
        asking = weights * (shares < available)
        left = np.maximum(total - shares.sum(axis=0), 0)
        shares = np.minimum(
            shares + asking * (left / np.maximum(asking.sum(axis=0), 1e-30)), available
        )
    return shares
