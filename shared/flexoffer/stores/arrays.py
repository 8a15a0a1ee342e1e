"""The array form of linear stores, and the function that makes it from offers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexoffer.constraints import State
from flexoffer.conversion import heat_factor
from flexoffer.fields import Floats, Ints
from flexoffer.offer import FlexOffer


class Stores(NamedTuple):
    """Linear stores on one axis of slices. Arrays are by store and slice, unless noted.

        level[t] = retention[t]·level[t-1] + gain[t]·energy[t] + drift[t]
        least_kwh[t] ≤ energy[t] ≤ most_kwh[t],   low[t] ≤ level[t] ≤ high[t]

    Energy is electricity, and a level is in the store's own unit. Outside its offer's slices a
    store draws nothing and keeps its level. It is a tuple of arrays so that kernels can read it.
    """

    least_kwh: Floats
    most_kwh: Floats
    retention: Floats
    gain: Floats
    discharge_gain: Floats
    """Takes the place of `gain` while the energy is negative."""
    drift: Floats
    low: Floats
    high: Floats
    initial: Floats
    """By store."""
    tied: NDArray[np.bool_]
    """By store: whether anything ties its slices together, so that a change has a rebound."""
    mean_spans: Ints
    """By store and floor under a mean level: the first slice and the end. Unused ones are empty."""
    mean_low: Floats
    """By store and floor."""

    def single(self, row: int) -> "Stores":
        """One of the stores: every array loses its first axis."""
        return Stores._make(field[row] for field in self)

    def levels(self, energy_kwh: Floats) -> Floats:
        """Each store's level at the end of each slice, if it draws this energy."""
        levels = stored(energy_kwh, self.gain, self.discharge_gain) + self.drift
        level = self.initial
        for t in range(levels.shape[1]):
            level = levels[:, t] = self.retention[:, t] * level + levels[:, t]
        return levels


def stores_of(
    offers: Sequence[FlexOffer],
    offsets: Ints | None = None,
    slices: int | None = None,
    *,
    sums: bool = False,
    final_bounds: bool = True,
) -> Stores:
    """One store for each offer: its state or, if it has none, the running sum of its energy.

    Offer `i` begins in slice `offsets[i]` of an axis of `slices`. By default all begin in the first
    slice, and the axis ends with the last of them. With `sums`, every store is the running sum.
    Without `final_bounds`, totals and final floors are left out.

    A store says nothing of polygons, modes, minimum powers or start windows.
    """
    firsts = [0] * len(offers) if offsets is None else offsets.tolist()
    windows = [slice(at, at + offer.slices) for at, offer in zip(firsts, offers, strict=True)]
    if slices is None:
        slices = max((window.stop for window in windows), default=0)
    states = [_running_sum(o) if sums or o.state is None else o.state for o in offers]

    def table(values: Iterable[float | Floats], outside: float) -> Floats:
        return lay_out(values, windows, slices, outside)

    cop = table(map(heat_factor, offers), 1.0)
    floors = max((len(state.means) for state in states), default=0)
    stores = Stores(
        least_kwh=table((offer.min_energy_kwh for offer in offers), 0.0) / cop,
        most_kwh=table((offer.max_energy_kwh for offer in offers), 0.0) / cop,
        retention=table((state.retention for state in states), 1.0),
        gain=table((state.gain for state in states), 1.0) * cop,
        discharge_gain=table((state.gain_while_negative for state in states), 1.0) * cop,
        drift=table((state.drift for state in states), 0.0),
        low=table((state.low for state in states), -np.inf),
        high=table((state.high for state in states), np.inf),
        initial=np.array([state.initial for state in states], float),
        tied=np.array([bool(offer.state or has_sums(offer)) for offer in offers], bool),
        mean_spans=np.zeros((len(offers), floors, 2), np.int64),
        mean_low=np.zeros((len(offers), floors)),
    )
    for i, (offer, state, first) in enumerate(zip(offers, states, firsts, strict=True)):
        last = i, first + offer.slices - 1
        if final_bounds and state.final_low is not None:
            stores.low[last] = max(stores.low[last], state.final_low)
        if final_bounds and offer.total_energy and state is not offer.state:
            stores.low[last] = offer.total_energy.min_kwh
            stores.high[last] = offer.total_energy.max_kwh
        for floor, mean in enumerate(state.means):
            stores.mean_spans[i, floor] = first + mean.first_slice, first + mean.end_slice
            stores.mean_low[i, floor] = mean.low
    return stores


def has_sums(offer: FlexOffer) -> bool:
    """Whether a total or polygons bound the running sum of the offer's energy."""
    return bool(offer.total_energy or offer.polygons)


def stored(energy_kwh: Floats, gain: Floats, discharge_gain: Floats) -> Floats:
    """What this energy adds to a level."""
    return energy_kwh * np.where(energy_kwh < 0, discharge_gain, gain)


def lay_out(
    values: Iterable[float | Floats], windows: Sequence[slice], slices: int, outside: float
) -> Floats:
    """A table with a row for each window, which holds a value or a series inside that window."""
    table = np.full((len(windows), slices), outside)
    for i, (window, value) in enumerate(zip(windows, values, strict=True)):
        if not (isinstance(value, float) and value == outside):
            table[i, window] = value
    return table


_PLAIN_SUM = State.model_construct(initial=0.0, low=-np.inf, high=np.inf, means=[])


def _running_sum(offer: FlexOffer) -> State:
    """A store that does not leak, whose level is the weighted sum of the energy so far."""
    weight = offer.sum_weight
    if not has_sums(offer) or (isinstance(weight, float) and weight == 1):
        return _PLAIN_SUM
    return _PLAIN_SUM.model_copy(update={"gain": weight})
