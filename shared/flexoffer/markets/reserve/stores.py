"""Offers that modulate, as arrays of how far each may leave its baseline.

The distance from the baseline follows `level[t] = retention[t]·level[t-1] + step[t]`, in a unit of
about one kWh of electricity.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from flexoffer import FlexOffer, Schedule, TimeGrid
from flexoffer.aggregation.corridor import Corridor, before, has_sums
from flexoffer.aggregation.leeway import leeway
from flexoffer.aggregation.lineup import Lineup
from flexoffer.fields import Floats, Ints


class Stores(NamedTuple):
    """By offer and slice, unless noted. No margin is negative."""

    retention: Floats
    fall: Floats
    rise: Floats
    below: Floats
    above: Floats
    idle: Floats
    """The step at which a lossy store turns from discharging to charging."""
    charging: Floats
    """The kWh of a unit step above `idle`. It is never less than `discharging`."""
    discharging: Floats
    returns: NDArray[np.bool_]
    """By offer: whether anything ties its slices together, so that a call has a rebound."""
    mean_spans: Ints
    """By offer and floor under a mean: the first slice and the end. Unused ones are empty."""
    mean_slack: Floats
    """By offer and floor: how far the sum of the span's levels may drop."""

    def take(self, rows: slice) -> "Stores":
        return Stores._make(np.ascontiguousarray(field[rows]) for field in self)

    def change_kwh(self, steps: Floats, slices: slice = slice(None)) -> Floats:
        idle, charging, discharging = (
            field[:, slices] for field in (self.idle, self.charging, self.discharging)
        )
        charged = np.maximum(steps - idle, 0) - np.maximum(-idle, 0)
        return np.asarray(discharging * steps + (charging - discharging) * charged)

    def steps_for(self, change_kwh: Floats, slices: slice = slice(None)) -> Floats:
        """The inverse of `change_kwh`."""
        idle = self.idle[:, slices]
        past_idle = change_kwh - self.change_kwh(idle, slices)
        slope = np.where(past_idle > 0, self.charging[:, slices], self.discharging[:, slices])
        return np.asarray(idle + past_idle / slope)

    def steps_of(self, levels: Floats) -> Floats:
        return np.asarray(levels - self.retention * before(levels))

    def mean_masks(self) -> NDArray[np.bool_]:
        """By offer, floor and slice."""
        t = np.arange(self.rise.shape[1])
        return np.asarray((self.mean_spans[..., :1] <= t) & (t < self.mean_spans[..., 1:]))

    def slack_at(self, levels: Floats) -> Floats:
        return np.asarray(self.mean_slack + (self.mean_masks() * levels[:, None]).sum(axis=2))

    def tracking(self, wanted: Floats) -> Floats:
        """Slice by slice, the level that is nearest the wanted one. It ignores the means."""
        levels, level = np.clip(wanted, -self.below, self.above), np.zeros(len(wanted))
        for t in range(levels.shape[1]):
            level = level * self.retention[:, t]
            level = np.clip(levels[:, t], level - self.fall[:, t], level + self.rise[:, t])
            levels[:, t] = level
        return levels

    def lifted(self, levels: Floats, highest: Floats) -> Floats:
        """The levels, moved towards the highest path just as far as the means need."""
        slack = self.slack_at(levels)
        room = np.maximum(self.slack_at(highest) - slack, 1e-12)
        share = np.minimum((-slack / room).max(axis=1, initial=0.0), 1.0)
        return np.asarray(levels + share[:, None] * (highest - levels))

    def moved(self, levels: Floats) -> Self:
        """The same stores around another baseline."""
        steps = self.steps_of(levels)
        return self._replace(
            fall=np.maximum(self.fall + steps, 0),
            rise=np.maximum(self.rise - steps, 0),
            below=np.maximum(self.below + levels, 0),
            above=np.maximum(self.above - levels, 0),
            idle=self.idle - steps,
            mean_slack=np.maximum(self.slack_at(levels), 0),
        )


def is_narrowed(offer: FlexOffer) -> bool:
    """Whether one store cannot state the offer, so that an inner one stands in."""
    return bool(offer.polygons or (offer.state and offer.total_energy))


def lineup_on(grid: TimeGrid, offers: Sequence[FlexOffer], plans: Sequence[Schedule]) -> Lineup:
    offsets = [(plan.start - grid.start) // grid.step for plan in plans]
    return Lineup(offers, plans, np.array(offsets, np.int64))


def padded(values: Floats, slices: int, outside: float = 0.0) -> Floats:
    return np.pad(values, ((0, 0), (0, slices - values.shape[1])), constant_values=outside)


def stores_of(lineup: Lineup, slices: int) -> Stores:
    count = len(lineup)
    floors = max((len(o.state.means) for o in lineup.offers if o.state), default=0)
    tied = np.array([bool(o.state or has_sums(o)) for o in lineup.offers], bool)
    stores = Stores._make(
        [
            *(np.full((count, slices), value, float) for value in (1, 0, 0, 0, 0, 0, 1, 1)),
            tied,
            np.zeros((count, floors, 2), np.int64),
            np.zeros((count, floors)),
        ]
    )
    narrowed = np.array([is_narrowed(offer) for offer in lineup.offers], bool)
    for chosen, corridor_of in ((~narrowed, Corridor.of), (narrowed, leeway)):
        if len(rows := np.flatnonzero(chosen)):
            own = replace(lineup.take(rows), offsets=lineup.offsets[rows])
            _put(stores, rows, corridor_of(own), own.lay([1.0] * len(own)) > 0)
    for i in np.flatnonzero(~narrowed).tolist():
        _put_means(stores, i, lineup)
    return stores


def _put(stores: Stores, rows: Ints, corridor: Corridor, inside: NDArray[np.bool_]) -> None:
    unit, end = corridor.gain.mean(axis=1, where=inside, keepdims=True), inside.shape[1]
    margins = (stores.fall, stores.rise, stores.below, stores.above)
    for field, margin in zip(margins, corridor.margins / unit, strict=True):
        field[rows, :end] = margin
    for field in (stores.below, stores.above):
        field[rows, end:] = field[rows, end - 1 : end]
    stores.retention[rows, :end] = corridor.retention
    stores.idle[rows, :end] = corridor.steps(0 * corridor.plan_kwh) / unit
    stores.charging[rows, :end] = np.where(inside, unit / corridor.gain, 1.0)
    stores.discharging[rows, :end] = np.where(inside, unit / corridor.discharge_gain, 1.0)


def _put_means(stores: Stores, i: int, lineup: Lineup) -> None:
    state, window = lineup.offers[i].state, lineup.windows[i]
    if not (state and state.means):
        return
    levels, unit = (
        state.replay(lineup.plans[i].energy_kwh),
        np.mean(state.gain * lineup.cop[i, window]),
    )
    for floor, mean in enumerate(state.means):
        stores.mean_spans[i, floor] = window.start + mean.first_slice, window.start + mean.end_slice
        slack = (levels[mean.first_slice : mean.end_slice] - mean.low).sum()
        stores.mean_slack[i, floor] = max(slack, 0.0) / unit
