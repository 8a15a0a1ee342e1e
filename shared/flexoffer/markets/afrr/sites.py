"""An offer on the market's grid, in electricity, and how it follows an activation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexoffer import FlexOffer, MeanState, Schedule, TimeGrid, electricity_kwh
from flexoffer.fields import Floats

Mask = NDArray[np.bool_]
INCREASE, DECREASE = 0, 1
"""The rows of a reserve."""
SIGNS = (1, -1)
NEGLIGIBLE_KWH = 1e-6


def free_slices(reserve: Floats | Mask) -> Mask:
    """Those without a bid in either direction, in which sites recover."""
    return np.asarray(~reserve.any(axis=0))


def outwards(load_kwh: Floats) -> Floats:
    """How far a load goes in each direction, so that one comparison serves both limits."""
    return np.array([load_kwh, -load_kwh])


class Store(NamedTuple):
    """An offer's state or its total, for a kWh of electricity."""

    initial: float
    retention: Floats
    gain: Floats
    discharge_gain: Floats
    drift: Floats
    low: Floats
    high: Floats
    means: list[MeanState]


@dataclass(frozen=True, eq=False)
class Site:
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
        own = TimeGrid(self.schedule.start, self.offer.slices, self.offer.slice_minutes)
        drawn = np.append(0.0, np.cumsum(electricity_kwh(self.offer, self.schedule)))
        return np.diff(np.interp(self.grid.edges, own.edges, drawn))

    @cached_property
    def cop(self) -> Floats:
        """The offer's kWh for one of electricity."""
        heat = self.offer.cop if self.offer.vector == "heat" else None
        return self.each(1.0 if heat is None else heat)

    @cached_property
    def bounds_kwh(self) -> tuple[Floats, Floats]:
        """A charger with a minimum current modulates where its schedule has it on."""
        least, most = self.each(self.offer.min_energy_kwh), self.offer.max_energy_kwh
        if active := self.offer.min_active_energy_kwh:
            on = most >= active if self.stays_on else self.schedule.energy_kwh > active / 2
            least = np.where(on, np.minimum(np.maximum(least, active), most), 0.0)
            most = np.where(on, most, 0.0)
        return least / self.cop, most / self.cop

    @cached_property
    def store(self) -> Store | None:
        each, cop = self.each, self.cop
        if state := self.offer.state:
            low, gains = each(state.low), (state.gain * cop, state.gain_while_negative * cop)
            low[-1] = low[-1] if state.final_low is None else max(low[-1], state.final_low)
            kept, drift, high = each(state.retention), each(state.drift), each(state.high)
            return Store(state.initial, kept, *gains, drift, low, high, state.means)
        if total := self.offer.total_energy:
            low, high, gain = each(-np.inf), each(np.inf), self.offer.sum_weight * cop
            low[-1], high[-1] = total.min_kwh, total.max_kwh
            return Store(0.0, each(1.0), gain, gain, each(0.0), low, high, [])
        return None

    def variants(self) -> list["Site"]:
        """The ways in which an LP can hold it."""
        return [self, replace(self, stays_on=True)] if self.offer.min_active_energy_kwh else [self]

    def each(self, values: float | Floats) -> Floats:
        return np.full(self.offer.slices, values, np.float64)

    def following(self, schedule: Schedule) -> "Site":
        return Site(self.offer, schedule, self.grid)

    def drawing(self, electricity_kwh: Floats) -> "Site":
        energy_kwh = np.round(electricity_kwh * self.cop, 9) + 0.0
        return self.following(Schedule(start=self.schedule.start, energy_kwh=energy_kwh))

    def activated(self, change_kwh: Floats, free: Mask, reach_kwh: Floats | None = None) -> "Site":
        """With the changes, and back to its planned state as fast as the `free` slices allow."""
        planned, changes = self.load_kwh[self.span], change_kwh[self.span]
        drawn = planned + changes
        if not (store := self.store):
            return self.drawing(drawn)
        (least, most), free, ahead = self.bounds_kwh, free[self.span], 0.0
        if reach_kwh is not None:
            least = np.maximum(least, -reach_kwh[DECREASE, self.span])
            most = np.minimum(most, reach_kwh[INCREASE, self.span])
        for t in range(int(np.argmax(changes != 0)), len(drawn)):
            gain, loss = store.gain[t], store.discharge_gain[t]
            wanted = planned[t] * (gain if planned[t] > 0 else loss) - store.retention[t] * ahead
            if free[t]:
                drawn[t] = min(max(wanted / (gain if wanted > 0 else loss), least[t]), most[t])
            ahead = drawn[t] * (gain if drawn[t] > 0 else loss) - wanted
        return self.drawing(drawn)


@dataclass(frozen=True, eq=False)
class Holding:
    """A site's part of the bids."""

    site: Site
    reserve_kwh: Floats
    """A row for each direction, on the grid."""
    switched: Schedule | None = None
    """What a site that does not modulate runs if its one slice is activated."""
    reach_kwh: Floats | None = None
    """How far `outwards` its load may go, recovery included. None if nothing limits that."""

    @classmethod
    def without_reserve(cls, site: Site) -> "Holding":
        return cls(site, np.zeros((2, site.grid.slices)))

    @property
    def claim_kwh(self) -> Floats:
        """What it needs of the limits. One that modulates and holds reserve must be `confined`."""
        if self.reach_kwh is not None:
            return self.reach_kwh
        switched = self.site.following(self.switched) if self.switched else self.site
        return np.maximum(outwards(self.site.load_kwh), outwards(switched.load_kwh))

    def confined(self, free: Mask) -> "Holding":
        """With no more reach than it uses: every pattern lies between the two one-sided ones."""
        paths = (self.site, *(self.activated(side[:, None], free) for side in np.eye(2)))
        return replace(self, reach_kwh=np.max([outwards(each.load_kwh) for each in paths], axis=0))

    def activated(self, shares: Floats, free: Mask) -> Site:
        """`shares` of each direction's bids are called. A whole site follows from one half."""
        called = self.reserve_kwh * shares
        if self.switched:
            switches = called.sum() >= self.reserve_kwh.sum() / 2
            return self.site.following(self.switched) if switches else self.site
        if not called.any():
            return self.site
        return self.site.activated(called[INCREASE] - called[DECREASE], free, self.reach_kwh)
