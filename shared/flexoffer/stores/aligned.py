"""Offers and their planned schedules, aligned on one axis of slices."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from flexoffer.conversion import heat_factor
from flexoffer.fields import Floats, Ints
from flexoffer.offer import FlexOffer, Schedule
from flexoffer.stores.arrays import lay_out
from flexoffer.timegrid import TimeGrid


@dataclass(frozen=True, eq=False)
class AlignedOffers:
    """Offers, each with a valid plan. In an array, row `i` is offer `i`, from `offsets[i]` on."""

    offers: Sequence[FlexOffer]
    plans: Sequence[Schedule]
    offsets: Ints
    min_slices: int = 0
    """The axis has at least this many slices, and ends no sooner than any offer."""

    @classmethod
    def at_planned_starts(cls, offers: Sequence[FlexOffer], plans: Sequence[Schedule]) -> Self:
        """The offers' slices must be equally long and share their boundaries."""
        start, step = min(plan.start for plan in plans), offers[0].step
        return cls(offers, plans, np.array([(plan.start - start) // step for plan in plans]))

    @classmethod
    def on_grid(
        cls, grid: TimeGrid, offers: Sequence[FlexOffer], plans: Sequence[Schedule]
    ) -> Self:
        """The axis is the grid, whose slices the offers must share."""
        offsets = [(plan.start - grid.start) // grid.step for plan in plans]
        return cls(offers, plans, np.array(offsets, np.int64), grid.slices)

    def __len__(self) -> int:
        return len(self.offers)

    def take(self, rows: Ints) -> Self:
        return self.at_planned_starts([self.offers[i] for i in rows], [self.plans[i] for i in rows])

    @property
    def step(self) -> timedelta:
        return self.offers[0].step

    @property
    def start(self) -> datetime:
        return self.plans[0].start - int(self.offsets[0]) * self.step

    @cached_property
    def windows(self) -> list[slice]:
        placed = zip(self.offsets.tolist(), self.offers, strict=True)
        return [slice(offset, offset + offer.slices) for offset, offer in placed]

    @cached_property
    def slices(self) -> int:
        return max([self.min_slices, *(int(window.stop) for window in self.windows)])

    def lay(self, values: Iterable[float | Floats], outside: float = 0.0) -> Floats:
        """One value or series for each offer, as an array."""
        return lay_out(values, self.windows, self.slices, outside)

    @cached_property
    def inside(self) -> NDArray[np.bool_]:
        """By offer and slice, whether the slice is one of the offer's."""
        t, ends = np.arange(self.slices), np.array([w.stop for w in self.windows], np.int64)
        return np.asarray((self.offsets[:, None] <= t) & (t < ends[:, None]))

    @cached_property
    def cop(self) -> Floats:
        return self.lay(map(heat_factor, self.offers), 1.0)

    @cached_property
    def plan_kwh(self) -> Floats:
        """In electricity, as is every array of energy here."""
        return self.lay(plan.energy_kwh for plan in self.plans) / self.cop

    @cached_property
    def least_kwh(self) -> Floats:
        least = self.lay(offer.min_energy_kwh for offer in self.offers)
        return np.minimum(least / self.cop, self.plan_kwh)

    @cached_property
    def most_kwh(self) -> Floats:
        most = self.lay(offer.max_energy_kwh for offer in self.offers)
        return np.maximum(most / self.cop, self.plan_kwh)

    @cached_property
    def shifts(self) -> Ints:
        """For each offer, by how many slices it can start earlier than planned, and later."""
        planned = zip(self.offers, self.plans, strict=True)
        earlier = np.array([(plan.start - o.earliest_start) // o.step for o, plan in planned])
        starts = np.array([offer.time_flexibility // offer.step for offer in self.offers])
        return np.column_stack([earlier, starts - earlier])

    def schedules(self, energy_kwh: Floats, start: datetime) -> list[Schedule]:
        """The rows as schedules in the offers' own vectors, if the axis begins at `start`."""
        delay, own = start - self.start, energy_kwh * self.cop
        return [
            Schedule(start=plan.start + delay, energy_kwh=row[window])
            for plan, row, window in zip(self.plans, own, self.windows, strict=True)
        ]
