"""Find which of its offer's own bounds a schedule touches."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from flexoffer import BlockLimits, FlexOffer, Schedule, State, Switching, TimeGrid
from flexoffer.constraints import Polygon
from flexoffer.engine.rules import TOLERANCE
from flexoffer.explanation.schemas import Reached, spans_where
from flexoffer.fields import Floats

Mask = NDArray[np.bool_]
Touches = Iterator[tuple[str, Mask | bool]]
"""By constraint: the slices that touch it, or whether the whole schedule does."""


def reached_bounds(offer: FlexOffer, schedule: Schedule) -> list[Reached]:
    grid = TimeGrid(schedule.start, offer.slices, offer.slice_minutes)
    touches = [*_of_energy(offer, schedule), *_of_sums(offer, schedule.energy_kwh)]
    if offer.state:
        touches += _of_state(offer.state, schedule.energy_kwh)
    if offer.switching:
        touches += _of_modes(offer.switching, schedule.modes or [], offer.slice_minutes)
    return [
        Reached(constraint=name, spans=spans_where(at, grid) if isinstance(at, np.ndarray) else [])
        for name, at in touches
        if np.any(at)
    ]


def _near(values: Floats, bounds: float | Floats) -> Mask:
    return np.abs(values - bounds) <= TOLERANCE


def _of_energy(offer: FlexOffer, schedule: Schedule) -> Touches:
    energy, free = schedule.energy_kwh, ~_near(offer.max_energy_kwh, offer.min_energy_kwh)
    if offer.time_flexibility:
        yield "earliest_start", schedule.start == offer.earliest_start
        yield "latest_start", schedule.start == offer.latest_start
    yield "max_energy_kwh", free & _near(energy, offer.max_energy_kwh)
    yield "min_energy_kwh", free & _near(energy, offer.min_energy_kwh)
    if offer.min_active_energy_kwh:
        yield "min_active_energy_kwh", free & _near(energy, offer.min_active_energy_kwh)


def _of_sums(offer: FlexOffer, energy: Floats) -> Touches:
    sums = np.append(0.0, np.cumsum(offer.sum_weight * energy))
    if total := offer.total_energy:
        yield "total_energy.min_kwh", bool(sums[-1] <= total.min_kwh + TOLERANCE)
        yield "total_energy.max_kwh", bool(sums[-1] >= total.max_kwh - TOLERANCE)
    if offer.polygons:
        low, high = np.transpose(list(map(_heights, offer.polygons, sums)))
        # An edge that only repeats the slice's own bound adds nothing.
        at_low = _near(energy, low) & (low > offer.min_energy_kwh + TOLERANCE)
        at_high = _near(energy, high) & (high < offer.max_energy_kwh - TOLERANCE)
        yield "polygons", at_low | at_high


def _heights(polygon: Polygon, earlier_kwh: float) -> tuple[float, float]:
    """The lowest and the highest point of the hull after so much energy."""
    xs, ys = np.transpose(polygon)
    x = np.clip(earlier_kwh, xs.min(), xs.max())
    left, right = np.nonzero((xs[:, None] <= x) & (x <= xs))
    share = (x - xs[left]) / np.maximum(xs[right] - xs[left], 1e-12)
    heights = ys[left] + share * (ys[right] - ys[left])
    return heights.min(), heights.max()


def _of_state(state: State, energy: Floats) -> Touches:
    levels = state.replay(energy)
    yield "state.low", _near(levels, state.low)
    yield "state.high", _near(levels, state.high)
    if state.final_low is not None:
        yield "state.final_low", bool(levels[-1] <= state.final_low + TOLERANCE)
    at_floor = np.zeros(len(levels), bool)
    for mean in state.means:
        own = slice(mean.first_slice, mean.end_slice)
        at_floor[own] |= levels[own].mean() <= mean.low + TOLERANCE
    yield "state.means", at_floor


def _of_modes(rules: Switching, modes: list[str], minutes: int) -> Touches:
    """A rule is touched if one slice more, or less, would break it."""
    shortest, longest = np.zeros((2, len(modes)), bool)
    least, end = {mode.name: mode.min_run_minutes for mode in rules.modes}, 0
    for name, run in groupby(modes):
        first, end = end, end + len(list(run))
        carried = first == 0 and name == (rules.current_mode or rules.names[0])
        before = (rules.current_for_minutes if rules.current_mode else 1440) * carried
        lasted = before + (end - first) * minutes
        shortest[first:end] = end < len(modes) and max(lasted - minutes, 1) < least[name]
        if rules.blocks and name == rules.blocks.mode:
            longest[first:end] = lasted + minutes > rules.blocks.max_minutes
    yield "switching.min_run_minutes", shortest
    yield "switching.blocks.max_minutes", longest
    if rules.blocks:
        yield from _of_rations(rules.blocks, modes, rules.current_mode or rules.names[0], minutes)


def _of_rations(limits: BlockLimits, modes: list[str], before: str, minutes: int) -> Touches:
    """The blocks of each day that has no block, or no slice of one, left."""
    days = defaultdict(list)
    for t in (t for t, name in enumerate(modes) if name == limits.mode):
        days[sum(first <= t for first in limits.new_day_slices)].append(t)
    by_count, by_minutes = np.zeros((2, len(modes)), bool)
    for day, slices in days.items():
        blocks, blocked = (0, 0) if day else (limits.used_today, limits.minutes_today)
        for t in slices:
            blocks += (modes[t - 1] if t else before) != limits.mode or blocks == 0
        by_count[slices] = blocks >= limits.max_per_day
        rationed = limits.max_minutes_per_day < 1440
        by_minutes[slices] = rationed and (
            blocked + (len(slices) + 1) * minutes > limits.max_minutes_per_day
        )
    yield "switching.blocks.max_per_day", by_count
    yield "switching.blocks.max_minutes_per_day", by_minutes
