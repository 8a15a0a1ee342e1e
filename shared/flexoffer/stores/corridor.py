"""How far stores can leave their plans, as four margins in each slice.

A store's distance from its planned level follows `level[t] = retention[t]·level[t-1] + step[t]`,
where a step is what a change of energy adds to the store. The margins, none of them negative, bound
the step (FALL, RISE) and the level (BELOW, ABOVE).
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from flexoffer.conversion import heat_factor
from flexoffer.fields import Floats, Ints
from flexoffer.offer import FlexOffer
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.arrays import Stores, stored, stores_of
from flexoffer.stores.geometry import weighted_corners

FALL, RISE, BELOW, ABOVE = range(4)
STEPS, LEVELS = slice(FALL, RISE + 1), slice(BELOW, ABOVE + 1)
_ALL = slice(None)


def tightened(margins: Floats, retention: Floats) -> Floats:
    """The same set of paths, with every margin cut to what one of them reaches."""
    margins = margins.copy()
    steps, levels = margins[STEPS], margins[LEVELS]
    level = np.zeros(levels.shape[:-1])
    for t in range(margins.shape[-1]):
        level = levels[..., t] = np.minimum(
            levels[..., t], retention[..., t] * level + steps[..., t]
        )
    for t in range(margins.shape[-1] - 1, 0, -1):
        recoverable = (level + steps[::-1, ..., t]) / retention[..., t]
        level = levels[..., t - 1] = np.minimum(levels[..., t - 1], recoverable)
    np.minimum(steps, levels + retention * before(levels)[::-1], out=steps)
    return margins


def before(levels: Floats) -> Floats:
    """The level at the start of each slice."""
    return np.concatenate([np.zeros_like(levels[..., :1]), levels[..., :-1]], axis=-1)


def step_range(margins: Floats, carried: Floats) -> tuple[Floats, Floats]:
    """The least and greatest step in a slice with tight margins, given the level carried in."""
    fall, rise, below, above = margins
    return np.clip(-below - carried, -fall, rise), np.clip(above - carried, -fall, rise)


class Corridor(NamedTuple):
    """`Stores` seen from their plans. Arrays are by store and slice, unless noted.

    A corridor made from offers is tight: some path reaches each of its margins.
    """

    plan_kwh: Floats
    retention: Floats
    gain: Floats
    discharge_gain: Floats
    fall: Floats
    rise: Floats
    below: Floats
    above: Floats
    tied: NDArray[np.bool_]
    """As in `Stores`, as is the next. The margins do not keep the floors under the means."""
    mean_spans: Ints
    mean_slack: Floats
    """By store and floor: how far the sum of the span's levels may drop."""

    @classmethod
    def of(cls, aligned: AlignedOffers) -> "Corridor":
        """Around the plans, each offer's state or, if it has none, its running sum."""
        return _around_plans(aligned, sums=False)

    @classmethod
    def of_sums(cls, aligned: AlignedOffers) -> "Corridor":
        """Each offer's running sum, within its total and the hexagons around its polygons."""
        return _around_plans(aligned, sums=True)

    @classmethod
    def of_margins(
        cls,
        plan_kwh: Floats,
        retention: Floats,
        gain: Floats,
        discharge_gain: Floats,
        margins: Floats,
    ) -> Self:
        """The tight corridor within these margins, of stores with no floor under a mean."""
        (fall, rise, below, above), stores = tightened(margins, retention), plan_kwh.shape[:-1]
        return cls(
            *(plan_kwh, retention, gain, discharge_gain),
            *(fall, rise, below, above),
            tied=np.ones(stores, bool),
            mean_spans=np.zeros((*stores, 0, 2), np.int64),
            mean_slack=np.zeros((*stores, 0)),
        )

    @property
    def margins(self) -> Floats:
        """A copy of the four margins as one array, in the order FALL, RISE, BELOW, ABOVE."""
        return np.array([self.fall, self.rise, self.below, self.above])

    def with_margins(self, margins: Floats) -> Self:
        fall, rise, below, above = margins
        return self._replace(fall=fall, rise=rise, below=below, above=above)

    def take(self, rows: slice) -> "Corridor":
        return Corridor._make(np.ascontiguousarray(field[rows]) for field in self)

    def with_rows(self, rows: Ints, other: "Corridor") -> "Corridor":
        """A copy in which the stores of a corridor with no mean floors take these rows."""
        merged = Corridor._make(field.copy() for field in self)
        for field, values in zip(merged[:-2], other[:-2], strict=True):
            field[rows] = values
        merged.mean_spans[rows] = merged.mean_slack[rows] = 0
        return merged

    def mean_gain(self, inside: NDArray[np.bool_]) -> Floats:
        """Each store's mean gain over the slices `inside`, as a column."""
        return np.asarray(self.gain.mean(axis=1, where=inside, keepdims=True))

    def in_nominal_kwh(self, inside: NDArray[np.bool_]) -> Self:
        """The same corridor, scaled so that a kWh in the slices `inside` is a step of about 1."""
        unit = self.mean_gain(inside)
        return self._replace(
            fall=self.fall / unit,
            rise=self.rise / unit,
            below=self.below / unit,
            above=self.above / unit,
            gain=np.where(inside, self.gain / unit, 1.0),
            discharge_gain=np.where(inside, self.discharge_gain / unit, 1.0),
            mean_slack=self.mean_slack / unit,
        )

    def moved(self, levels: Floats) -> Self:
        """The same stores, seen from the plans that lie at these levels."""
        steps = self.steps_between(levels)
        margins = self.margins + np.array([steps, -steps, levels, -levels])
        return self.with_margins(np.maximum(margins, 0))._replace(
            plan_kwh=self.energy_kwh(steps), mean_slack=np.maximum(self.slack_at(levels), 0)
        )

    def steps(self, energy_kwh: Floats, window: slice = _ALL) -> Floats:
        """The steps that this energy makes in the window's slices."""
        gains = self.gain[..., window], self.discharge_gain[..., window]
        return stored(energy_kwh, *gains) - stored(self.plan_kwh[..., window], *gains)

    def energy_kwh(self, steps: Floats) -> Floats:
        """The energy that makes these steps."""
        total = stored(self.plan_kwh, self.gain, self.discharge_gain) + steps
        return total / np.where(total < 0, self.discharge_gain, self.gain)

    def change_kwh(self, steps: Floats, window: slice = _ALL) -> Floats:
        """The energy beyond the plan that makes these steps. It is exactly 0 for no step."""
        gain, discharge_gain = self.gain[:, window], self.discharge_gain[:, window]
        if (gain == discharge_gain).all():
            return steps / gain
        planned = stored(self.plan_kwh[:, window], gain, discharge_gain)
        charged = np.maximum(steps + planned, 0) - np.maximum(planned, 0)
        return np.asarray(charged / gain + (steps - charged) / discharge_gain)

    def steps_for(self, change_kwh: Floats, window: slice = _ALL) -> Floats:
        """The inverse of `change_kwh`."""
        return self.steps(self.plan_kwh[:, window] + change_kwh, window)

    def steps_between(self, levels: Floats) -> Floats:
        """The steps that lead through these levels."""
        return np.asarray(levels - self.retention * before(levels))

    def nearest(self, wanted_kwh: Floats | float) -> Floats:
        """The schedules that keep to the wanted energy wherever the margins allow it."""
        steps = self.steps(np.broadcast_to(wanted_kwh, self.plan_kwh.shape))
        margins, level = self.margins, np.zeros(steps.shape[:-1])
        for t in range(steps.shape[-1]):
            level = level * self.retention[..., t]
            steps[..., t] = np.clip(steps[..., t], *step_range(margins[..., t], level))
            level = level + steps[..., t]
        return self.energy_kwh(steps)

    def nearest_levels(self, wanted: Floats) -> Floats:
        """The path that keeps to the wanted levels wherever the margins allow it."""
        levels, level = np.clip(wanted, -self.below, self.above), np.zeros(len(wanted))
        for t in range(levels.shape[1]):
            level = level * self.retention[:, t]
            level = np.clip(levels[:, t], level - self.fall[:, t], level + self.rise[:, t])
            levels[:, t] = level
        return levels

    def mean_masks(self) -> NDArray[np.bool_]:
        """By store, floor and slice, whether the slice counts towards that mean."""
        t = np.arange(self.rise.shape[1])
        return np.asarray((self.mean_spans[..., :1] <= t) & (t < self.mean_spans[..., 1:]))

    def slack_at(self, levels: Floats) -> Floats:
        """What these levels leave of `mean_slack`."""
        return np.asarray(self.mean_slack + (self.mean_masks() * levels[:, None]).sum(axis=2))

    def lifted(self, levels: Floats, highest: Floats) -> Floats:
        """The levels, moved towards the highest path just as far as the means need."""
        slack = self.slack_at(levels)
        gained = np.maximum(self.slack_at(highest) - slack, 1e-12)
        share = np.minimum((-slack / gained).max(axis=1, initial=0.0), 1.0)
        return np.asarray(levels + share[:, None] * (highest - levels))


def _around_plans(aligned: AlignedOffers, *, sums: bool) -> Corridor:
    stores = stores_of(aligned.offers, aligned.offsets, aligned.slices, sums=sums)
    for i, (offer, window) in enumerate(zip(aligned.offers, aligned.windows, strict=True)):
        if offer.polygons:
            _narrow_to_hexagons(stores.single(i), offer, window, is_sum=sums or not offer.state)
    gains, levels = (stores.gain, stores.discharge_gain), stores.levels(aligned.plan_kwh)
    planned = stored(aligned.plan_kwh, *gains)
    margins = np.empty((4, *levels.shape))
    margins[FALL] = planned - stored(stores.least_kwh, *gains)
    margins[RISE] = stored(stores.most_kwh, *gains) - planned
    margins[BELOW], margins[ABOVE] = levels - stores.low, stores.high - levels
    np.maximum(margins, 0, out=margins)
    slack = np.zeros_like(stores.mean_low)
    for i, floor in np.argwhere(stores.mean_spans[..., 1]).tolist():
        first, end = stores.mean_spans[i, floor]
        slack[i, floor] = max((levels[i, first:end] - stores.mean_low[i, floor]).sum(), 0.0)
    corridor = Corridor.of_margins(aligned.plan_kwh, stores.retention, *gains, margins)
    return corridor._replace(tied=stores.tied, mean_spans=stores.mean_spans, mean_slack=slack)


def _narrow_to_hexagons(store: Stores, offer: FlexOffer, window: slice, *, is_sum: bool) -> None:
    """Bound each slice's energy by the offer's polygons, and a running sum's level too."""
    corners = weighted_corners(offer)
    drawn = corners[..., 1].T / (offer.sum_weight * heat_factor(offer))
    bounds = [(store.least_kwh[window], store.most_kwh[window], drawn)]
    if is_sum:
        low, high = store.low[window], store.high[window]
        bounds += [(low, high, corners.sum(axis=2).T), (low[:-1], high[:-1], corners[1:, :, 0].T)]
    for lower, upper, values in bounds:
        np.maximum(lower, values.min(axis=0), out=lower)
        np.minimum(upper, values.max(axis=0), out=upper)
