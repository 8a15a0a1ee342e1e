"""The room that the grid's limits leave around a baseline, and how offers share it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from flexoffer import FlexOffer, Goal, TimeGrid
from flexoffer.aggregation.corridor import tightened
from flexoffer.fields import Floats
from flexoffer.markets.reserve.product import DECREASE, INCREASE
from flexoffer.markets.reserve.stores import Stores
from flexoffer.optimise.cost_function import goal_terms
from flexoffer.optimise.excess import excess_warnings

Flags = NDArray[np.bool_]
_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class ReserveLimits:
    """What a reserve must leave alone."""

    goal: Goal
    """Only its base load, its limits and its manual schedules count."""
    sold_kw: Floats | float = 0.0
    """By direction and slice: other reserve, which needs room under the cell's limits too."""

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
    """Row 0 is the cell, and each location with limits has a further one."""

    def __init__(
        self,
        confines: ReserveLimits,
        offers: Sequence[FlexOffer],
        load_kwh: Callable[[Sequence[FlexOffer]], Floats],
    ) -> None:
        goal = confines.cheapest(0.0)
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
        spare[0] -= confines.sold_kw * grid.slice_hours
        self.spare_kwh: Floats = np.maximum(spare, 0)
        """By row, direction and slice. Where the baseline is past a limit, it is 0."""
        self.is_limited = bool(len(terms.members.row))

    def members(self, offers: Sequence[FlexOffer]) -> Flags:
        """By row and offer."""
        rows = np.arange(len(self.spare_kwh))[:, None]
        return np.asarray((rows == 0) | (rows == [self._row(offer) for offer in offers]))

    def _row(self, offer: FlexOffer) -> int:
        return self._rows.get(offer.location or "", 0)


def rationed(
    stores: Stores, members: Flags, spare_kwh: Floats, window: slice, wanted_kwh: Floats
) -> Stores:
    """The stores, each held to a share of the spare room, so that any of their steps fit together.

    Shares follow `wanted_kwh`, by direction, store and slice. It and `spare_kwh` cover the window.
    """
    room = _room_kwh(stores, window)
    weights = wanted_kwh + 1e-3 * room
    for own, spare in zip(members[::-1], spare_kwh[::-1], strict=True):
        for direction in (INCREASE, DECREASE):
            tight = np.flatnonzero(room[direction, own].sum(axis=0) > spare[direction])
            at = (direction, np.flatnonzero(own)[:, None], tight)
            room[at] = _shares(room[at], weights[at], spare[direction, tight])
    rise, fall = stores.rise.copy(), stores.fall.copy()
    rise[:, window] = np.clip(stores.steps_for(room[INCREASE], window), 0, rise[:, window])
    fall[:, window] = np.clip(-stores.steps_for(-room[DECREASE], window), 0, fall[:, window])
    return stores._replace(rise=rise, fall=fall)


def rationed_evenly(stores: Stores, members: Flags, spare_kwh: Floats) -> Stores:
    """For the whole horizon, in proportion to each store's room, and with tight margins."""
    whole = slice(None)
    own = rationed(stores, members, spare_kwh, whole, _room_kwh(stores, whole))
    fall, rise, below, above = tightened(np.array(own[1:5]), own.retention)
    return own._replace(fall=fall, rise=rise, below=below, above=above)


def _room_kwh(stores: Stores, window: slice) -> Floats:
    steps = (stores.rise[:, window], -stores.fall[:, window])
    return np.abs([stores.change_kwh(each, window) for each in steps])


def _shares(room: Floats, weights: Floats, total: Floats) -> Floats:
    """Each column's total, divided by weight. What a row has no room for goes to the others."""
    shares = np.zeros_like(room)
    for _ in range(_ROUNDS):
        asking = weights * (shares < room)
        left = np.maximum(total - shares.sum(axis=0), 0)
        shares = np.minimum(shares + asking * (left / np.maximum(asking.sum(axis=0), 1e-30)), room)
    return shares
