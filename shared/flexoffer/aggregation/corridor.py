"""How far stores can leave their plans.

A store's distance from its plan follows `level[t] = retention[t]·level[t-1] + step[t]`. Its four
margins, none of them negative, bound the step (FALL, RISE) and the level (BELOW, ABOVE).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from flexoffer.aggregation.geometry import weighted_corners
from flexoffer.aggregation.lineup import Lineup
from flexoffer.constraints import State
from flexoffer.fields import Floats
from flexoffer.offer import FlexOffer

FALL, RISE, BELOW, ABOVE = range(4)
STEPS, LEVELS = slice(FALL, RISE + 1), slice(BELOW, ABOVE + 1)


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
    """The steps open in a slice with tight margins, into which a level is carried."""
    fall, rise, below, above = margins
    return np.clip(-below - carried, -fall, rise), np.clip(above - carried, -fall, rise)


def followed(margins: Floats, retention: Floats, wanted: Floats | float) -> Floats:
    """Slice by slice, the step nearest the wanted one that stays within tight margins."""
    steps = np.broadcast_to(wanted, retention.shape).copy()
    level = np.zeros(retention.shape[:-1])
    for t in range(steps.shape[-1]):
        level = level * retention[..., t]
        steps[..., t] = np.clip(steps[..., t], *step_range(margins[..., t], level))
        level = level + steps[..., t]
    return steps


def has_sums(offer: FlexOffer) -> bool:
    return bool(offer.total_energy or offer.polygons)


@dataclass(frozen=True, eq=False)
class Corridor:
    """One store for each offer of a lineup. Gains are for a kWh of electricity."""

    plan_kwh: Floats
    retention: Floats
    gain: Floats
    discharge_gain: Floats
    margins: Floats
    """Tight, and by margin, offer and slice."""

    @classmethod
    def of(cls, lineup: Lineup) -> Self:
        """Each offer's state or, if it has none, its running sum. Mean floors are left out."""
        stores = [offer.state or _running_sum(offer) for offer in lineup.offers]
        return cls._of_stores(lineup, stores)

    @classmethod
    def of_sums(cls, lineup: Lineup) -> Self:
        """Each offer's running sum, within its total and the hexagons around its polygons."""
        return cls._of_stores(lineup, [_running_sum(offer) for offer in lineup.offers])

    @classmethod
    def _of_stores(cls, lineup: Lineup, stores: list[State]) -> Self:
        def lay(name: str, outside: float) -> Floats:
            return lineup.lay((getattr(store, name) for store in stores), outside)

        retention, gain = lay("retention", 1.0), lay("gain", 1.0) * lineup.cop
        margins = np.empty((4, *gain.shape))
        store = cls(
            lineup.plan_kwh, retention, gain, lay("gain_while_negative", 1.0) * lineup.cop, margins
        )
        levels = store._stored(lineup.plan_kwh) + lay("drift", 0.0)
        level = np.array([state.initial for state in stores])
        for t in range(lineup.slices):
            level = levels[:, t] = retention[:, t] * level + levels[:, t]
        low, least, most = lay("low", -np.inf), lineup.least_kwh.copy(), lineup.most_kwh.copy()
        for i, (offer, window) in enumerate(zip(lineup.offers, lineup.windows, strict=True)):
            if (floor := stores[i].final_low) is not None:
                low[i, window.stop - 1] = max(low[i, window.stop - 1], floor)
            if offer.polygons:
                drawn = weighted_corners(offer)[..., 1].T / (
                    offer.sum_weight * lineup.cop[i, window]
                )
                least[i, window] = np.maximum(least[i, window], drawn.min(axis=0))
                most[i, window] = np.minimum(most[i, window], drawn.max(axis=0))
        margins[:] = (
            -store.steps(least),
            store.steps(most),
            levels - low,
            lay("high", np.inf) - levels,
        )
        return store.within(np.maximum(margins, 0))

    def within(self, margins: Floats) -> Self:
        return replace(self, margins=tightened(margins, self.retention))

    def steps(self, energy_kwh: Floats) -> Floats:
        return self._stored(energy_kwh) - self._stored(self.plan_kwh)

    def energy_kwh(self, steps: Floats) -> Floats:
        stored = self._stored(self.plan_kwh) + steps
        return stored / np.where(stored < 0, self.discharge_gain, self.gain)

    def nearest(self, wanted_kwh: Floats | float) -> Floats:
        """The schedules that keep to the wanted energy wherever the margins allow it."""
        wanted = self.steps(np.broadcast_to(wanted_kwh, self.plan_kwh.shape))
        return self.energy_kwh(followed(self.margins, self.retention, wanted))

    def _stored(self, energy_kwh: Floats) -> Floats:
        return energy_kwh * np.where(energy_kwh < 0, self.discharge_gain, self.gain)


def _running_sum(offer: FlexOffer) -> State:
    low, high = np.full(offer.slices, -np.inf), np.full(offer.slices, np.inf)
    if offer.polygons:
        corners = weighted_corners(offer)
        ends, starts = corners.sum(axis=2), corners[1:, :, 0]
        low, high = ends.min(axis=1), ends.max(axis=1)
        low[:-1] = np.maximum(low[:-1], starts.min(axis=1))
        high[:-1] = np.minimum(high[:-1], starts.max(axis=1))
    if total := offer.total_energy:
        low[-1], high[-1] = max(low[-1], total.min_kwh), min(high[-1], total.max_kwh)
    weight = offer.sum_weight if has_sums(offer) else 1.0
    return State.model_construct(initial=0.0, low=low, high=high, gain=weight, means=[])
