"""Assets and their allocations: offers on the market's grid, and the reserve that each holds."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flexoffer import FlexOffer, Schedule, TimeGrid
from flexoffer.conversion import electricity_between, heat_factor
from flexoffer.directions import DECREASE, INCREASE
from flexoffer.fields import Floats
from flexoffer.stores.arrays import Stores, stores_of

Mask = NDArray[np.bool_]
NEGLIGIBLE_KWH = 1e-6


def free_slices(reserve: Floats | Mask) -> Mask:
    """The slices without a bid in either direction, in which assets recover."""
    return np.asarray(~reserve.any(axis=0))


def by_direction(load_kwh: Floats) -> Floats:
    """A load and its negative, by direction, so that one comparison serves import and export."""
    return np.array([load_kwh, -load_kwh])


@dataclass(frozen=True, eq=False)
class Asset:
    """One offer with its baseline schedule, on the market's grid and in electricity."""

    offer: FlexOffer
    schedule: Schedule
    """What it does if nothing is activated."""
    grid: TimeGrid
    stays_on: bool = False
    """Whether a charger with a minimum current never pauses, so that it can always modulate."""

    @property
    def modulates(self) -> bool:
        """Whether it can deliver any part of a reserve. The others switch or move as a whole."""
        offer = self.offer
        whole = offer.switching or offer.polygons or offer.time_flexibility
        return self.is_aligned and not (whole or (offer.state and offer.total_energy))

    @property
    def is_aligned(self) -> bool:
        offset = self.offer.earliest_start - self.grid.start
        return self.offer.step == self.grid.step and not offset % self.grid.step

    @property
    def location(self) -> str | None:
        return self.offer.location

    @property
    def size_kwh(self) -> float:
        return float(np.sum((self.offer.max_energy_kwh - self.offer.min_energy_kwh) / self.cop))

    @property
    def span(self) -> slice:
        first = (self.schedule.start - self.grid.start) // self.grid.step
        return slice(first, first + self.offer.slices)

    @cached_property
    def load_kwh(self) -> Floats:
        return electricity_between(self.offer, self.schedule, self.grid.edges)

    @cached_property
    def cop(self) -> Floats:
        """The offer's kWh for one of electricity."""
        return self.each(heat_factor(self.offer))

    @cached_property
    def bounds_kwh(self) -> tuple[Floats, Floats]:
        """The least and the most electricity in each of the offer's slices.

        A charger with a minimum current modulates where its schedule has it on.
        """
        least, most = self.each(self.offer.min_energy_kwh), self.offer.max_energy_kwh
        if active := self.offer.min_active_energy_kwh:
            on = most >= active if self.stays_on else self.schedule.energy_kwh > active / 2
            least = np.where(on, np.minimum(np.maximum(least, active), most), 0.0)
            most = np.where(on, most, 0.0)
        return least / self.cop, most / self.cop

    @cached_property
    def store(self) -> Stores | None:
        """Its state or its total as a `single` store, or None if it has neither."""
        if not (self.offer.state or self.offer.total_energy):
            return None
        least, most = self.bounds_kwh
        return stores_of([self.offer]).single(0)._replace(least_kwh=least, most_kwh=most)

    def variants(self) -> list["Asset"]:
        """The convex forms to try: as scheduled and, with a minimum current, always on."""
        return [self, replace(self, stays_on=True)] if self.offer.min_active_energy_kwh else [self]

    def each(self, values: float | Floats) -> Floats:
        return np.full(self.offer.slices, values, np.float64)

    def following(self, schedule: Schedule) -> "Asset":
        return Asset(self.offer, schedule, self.grid)

    def drawing(self, electricity_kwh: Floats) -> "Asset":
        energy_kwh = np.round(electricity_kwh * self.cop, 9) + 0.0
        return self.following(Schedule(start=self.schedule.start, energy_kwh=energy_kwh))

    def activated(
        self, change_kwh: Floats, free: Mask, extent_kwh: Floats | None = None
    ) -> "Asset":
        """The asset after these changes, recovering as fast as the `free` slices allow."""
        planned, changes = self.load_kwh[self.span], change_kwh[self.span]
        drawn = planned + changes
        if not (store := self.store):
            return self.drawing(drawn)
        (least, most), free, ahead = self.bounds_kwh, free[self.span], 0.0
        if extent_kwh is not None:
            least = np.maximum(least, -extent_kwh[DECREASE, self.span])
            most = np.minimum(most, extent_kwh[INCREASE, self.span])
        for t in range(int(np.argmax(changes != 0)), len(drawn)):
            gain, loss = store.gain[t], store.discharge_gain[t]
            wanted = planned[t] * (gain if planned[t] > 0 else loss) - store.retention[t] * ahead
            if free[t]:
                drawn[t] = min(max(wanted / (gain if wanted > 0 else loss), least[t]), most[t])
            ahead = drawn[t] * (gain if drawn[t] > 0 else loss) - wanted
        return self.drawing(drawn)


@dataclass(frozen=True, eq=False)
class Allocation:
    """An asset with the reserve that it holds for the bids."""

    asset: Asset
    reserve_kwh: Floats
    """A row for each direction, on the grid."""
    switched: Schedule | None = None
    """What an asset that does not modulate runs if its one slice is activated."""
    extent_kwh: Floats | None = None
    """By direction, how far its load may go, recovery included. None if nothing limits that."""

    @classmethod
    def without_reserve(cls, asset: Asset) -> "Allocation":
        return cls(asset, np.zeros((2, asset.grid.slices)))

    @property
    def claim_kwh(self) -> Floats:
        """The grid capacity that it needs, by direction and slice.

        For an asset that modulates and holds reserve, this is only right after `with_extent`.
        """
        if self.extent_kwh is not None:
            return self.extent_kwh
        switched = self.asset.following(self.switched) if self.switched else self.asset
        return np.maximum(by_direction(self.asset.load_kwh), by_direction(switched.load_kwh))

    def with_extent(self, free: Mask) -> "Allocation":
        """A copy that records how far its load can go under any pattern of activation.

        Every pattern lies between the two that call one direction throughout.
        """
        paths = (self.asset, *(self.activated(side[:, None], free) for side in np.eye(2)))
        return replace(
            self, extent_kwh=np.max([by_direction(each.load_kwh) for each in paths], axis=0)
        )

    def activated(self, shares: Floats, free: Mask) -> Asset:
        """The asset once `shares` of each direction's bids are called.

        One that cannot modulate switches if at least half of its reserve is called.
        """
        called = self.reserve_kwh * shares
        if self.switched:
            switches = called.sum() >= self.reserve_kwh.sum() / 2
            return self.asset.following(self.switched) if switches else self.asset
        if not called.any():
            return self.asset
        return self.asset.activated(called[INCREASE] - called[DECREASE], free, self.extent_kwh)
