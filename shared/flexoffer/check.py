"""The one check of a schedule against an offer."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, groupby, pairwise

import numpy as np

from flexoffer.constraints import BlockLimits, State, Switching
from flexoffer.fields import Floats
from flexoffer.offer import FlexOffer, Schedule
from flexoffer.timegrid import stamp

# Wide enough for a day's schedule that was saved with six decimals.
TOLERANCE = 1e-4


@dataclass(frozen=True)
class Breach:
    """A broken constraint, named as the offer's field is."""

    constraint: str
    detail: str
    slice_index: int | None = None

    def __str__(self) -> str:
        where = "" if self.slice_index is None else f" in slice {self.slice_index}"
        return f"{self.constraint}{where}: {self.detail}"


def check_schedule(offer: FlexOffer, schedule: Schedule) -> Breach | None:
    """The first constraint that the schedule breaks, or None if it satisfies the offer."""
    return next(_breaches(offer, schedule), None)


def _breaches(offer: FlexOffer, schedule: Schedule) -> Iterator[Breach]:
    energy = schedule.energy_kwh
    delay = schedule.start - offer.earliest_start
    if (
        schedule.start < offer.earliest_start
        or delay > offer.time_flexibility
        or delay % offer.step
    ):
        yield Breach("start", f"{stamp(schedule.start)} is not one of the offer's starts")
    if len(energy) != offer.slices:
        yield Breach("slices", f"the schedule has {len(energy)}, the offer {offer.slices}")
        return
    yield from _under("min_energy_kwh", energy, offer.min_energy_kwh)
    yield from _over("max_energy_kwh", energy, offer.max_energy_kwh)
    if offer.min_active_energy_kwh:
        floor = np.where(energy > TOLERANCE, offer.min_active_energy_kwh, 0.0)
        yield from _under("min_active_energy_kwh", energy, floor)
    sums = np.cumsum(offer.sum_weight * energy)
    if (total := offer.total_energy) and not (
        total.min_kwh - TOLERANCE <= sums[-1] <= total.max_kwh + TOLERANCE
    ):
        yield Breach("total_energy", f"{sums[-1]:g} is not {total.min_kwh:g} to {total.max_kwh:g}")
    for index, polygon in enumerate(offer.polygons or ()):
        earlier = sums[index - 1] if index else 0.0
        if not _hull_holds_origin(np.array(polygon) - (earlier, energy[index])):
            yield Breach("polygons", f"{energy[index]:g} kWh after {earlier:g} is outside", index)
    if offer.state:
        yield from _state_breaches(offer.state, energy)
    if offer.switching:
        yield from _switching_breaches(offer, offer.switching, schedule)


def _under(name: str, values: Floats, low: float | Floats) -> Iterator[Breach]:
    lows = np.broadcast_to(low, values.shape)
    for index in np.flatnonzero(values < lows - TOLERANCE):
        yield Breach(name, f"{values[index]:g} is below {lows[index]:g}", int(index))


def _over(name: str, values: Floats, high: float | Floats) -> Iterator[Breach]:
    highs = np.broadcast_to(high, values.shape)
    for index in np.flatnonzero(values > highs + TOLERANCE):
        yield Breach(name, f"{values[index]:g} is above {highs[index]:g}", int(index))


def _hull_holds_origin(points: Floats) -> bool:
    """Whether no line separates the points from the origin; they may lie on one line."""
    normals = [(1.0, 0.0), (0.0, 1.0)]
    normals += [(dy, -dx) for dx, dy in (b - a for a, b in combinations(points, 2)) if dx or dy]
    axes = np.array(normals)
    reach = points @ axes.T / np.hypot(axes[:, 0], axes[:, 1])
    return bool((reach.min(axis=0) <= TOLERANCE).all() and (reach.max(axis=0) >= -TOLERANCE).all())


def _state_breaches(state: State, energy: Floats) -> Iterator[Breach]:
    levels = state.replay(energy)
    bounds = [*_under("state.low", levels, state.low), *_over("state.high", levels, state.high)]
    yield from sorted(bounds, key=lambda breach: breach.slice_index or 0)
    if state.final_low is not None and levels[-1] < state.final_low - TOLERANCE:
        yield Breach("state.final_low", f"{levels[-1]:g} is below {state.final_low:g}")
    for window in state.means:
        mean = levels[window.first_slice : window.end_slice].mean()
        if mean < window.low - TOLERANCE:
            yield Breach("state.means", f"{mean:g} is below {window.low:g}", window.first_slice)


def _switching_breaches(offer: FlexOffer, rules: Switching, schedule: Schedule) -> Iterator[Breach]:
    names, energy = schedule.modes, schedule.energy_kwh
    known = {mode.name: mode for mode in rules.modes}
    if names is None or len(names) != offer.slices or not set(names) <= known.keys():
        yield Breach("switching.modes", f"each slice needs one of {', '.join(known)}")
        return
    drawn = offer.max_energy_kwh * [known[name].power_share for name in names]
    if offer.state:
        setpoints = [np.inf if (s := known[name].setpoint) is None else s for name in names]
        needed = energy + (setpoints - offer.state.replay(energy)) / offer.state.gain
        drawn = np.clip(needed, 0, drawn)
    for index in np.flatnonzero(np.abs(drawn - energy) > TOLERANCE).tolist():
        detail = f"{names[index]} draws {drawn[index]:g} kWh, not {energy[index]:g}"
        yield Breach("switching.modes", detail, index)

    current = rules.current_mode or rules.modes[0].name
    minutes = rules.current_for_minutes
    for index, name in enumerate(names):
        if name != current:
            if minutes < known[current].min_run_minutes:
                yield Breach("switching.min_run_minutes", f"{current} ran {minutes} min", index)
            current, minutes = name, 0
        minutes += offer.slice_minutes
        if rules.blocks and name == rules.blocks.mode and minutes > rules.blocks.max_minutes:
            yield Breach("switching.blocks.max_minutes", f"{name} ran {minutes} min", index)
    if rules.blocks:
        yield from _daily_breaches(rules.blocks, rules.current_mode, names, offer.slice_minutes)


def _daily_breaches(
    blocks: BlockLimits, current_mode: str | None, names: list[str], slice_minutes: int
) -> Iterator[Breach]:
    for first, end in pairwise(sorted({0, *blocks.new_day_slices, len(names)})):
        same_day = first not in blocks.new_day_slices
        count, minutes = (blocks.used_today, blocks.minutes_today) if same_day else (0, 0)
        index = first
        for name, run in groupby(names[first:end]):
            length = len(list(run))
            if name == blocks.mode:
                already_counted = same_day and index == 0 and current_mode == name and count > 0
                count += not already_counted
                minutes += length * slice_minutes
                if count > blocks.max_per_day:
                    yield Breach("switching.blocks.max_per_day", f"block {count} of the day", index)
                if minutes > blocks.max_minutes_per_day:
                    yield Breach("switching.blocks.max_minutes_per_day", f"{minutes} min", index)
            index += length
