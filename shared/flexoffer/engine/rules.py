"""The kernels that check a schedule against every constraint of its offer."""

import numpy as np

from flexoffer.engine.answers import Answers, longest, unpack
from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats
from flexoffer.layout import (
    DISCHARGE_GAIN,
    DRIFT,
    GAIN,
    HIGH,
    LEAST,
    LOW,
    MIN_RUN,
    MOST,
    NEW_DAY,
    RETENTION,
    ROWS,
    SETPOINT,
    SHARE,
    WEIGHT,
    Modes,
    Record,
    Records,
)

# Wide enough for a day's schedule that was saved with six decimals.
TOLERANCE = 1e-4

(VALID, START, UNDER, OVER, UNDER_ACTIVE, UNDER_TOTAL, OVER_TOTAL, OUTSIDE_POLYGON) = range(8)
(STATE_UNDER, STATE_OVER, FINAL_UNDER, MEAN_UNDER, NO_MODE, OTHER_DRAW) = range(8, 14)
(SHORT_RUN, LONG_BLOCK, MANY_BLOCKS, MANY_MINUTES) = range(14, 18)

Verdict = tuple[int, int, float, float]
"""The rule that is broken, the slice or -1, the value found, and the limit."""


@kernel
def replay(offer: Record, rows: Floats, energy: Floats, levels: Floats) -> None:
    """Fill `levels` with the state at the end of each slice."""
    level = offer.initial
    for t in range(offer.slices):
        gain = rows[GAIN, t] if energy[t] > 0 else rows[DISCHARGE_GAIN, t]
        level = rows[RETENTION, t] * level + (gain * energy[t] + rows[DRIFT, t])
        levels[t] = level


@kernel
def mean_surplus(offer: Record, values: Floats, levels: Floats, window: int) -> float:
    """How far the state's mean over one of the offer's windows lies above its floor."""
    at, total = offer.means_at + 3 * window, 0.0
    for t in range(int(values[at]), int(values[at + 1])):
        total += levels[t]
    return float(total / (values[at + 1] - values[at]) - values[at + 2])


@kernel
def switch(
    offer: Record, values: Floats, before: tuple[int, int, int, int], mode: int, new_day: bool
) -> tuple[int, tuple[int, int, int, int]]:
    """Run a mode for a slice. The history is: mode, its minutes, today's blocks, their minutes."""
    current, minutes, blocks, blocked = before
    broken = VALID
    if new_day:
        blocks, blocked = 0, 0
    if mode != current:
        if minutes < values[offer.modes_at + 3 * current + MIN_RUN]:
            return SHORT_RUN, before
        minutes = 0
    minutes += offer.slice_minutes
    if mode == offer.block_mode:
        blocks += mode != current or blocks == 0
        blocked += offer.slice_minutes
        if minutes > offer.block_minutes:
            broken = LONG_BLOCK
        elif blocks > offer.blocks_a_day:
            broken = MANY_BLOCKS
        elif blocked > offer.block_minutes_a_day:
            broken = MANY_MINUTES
    return broken, (mode, minutes, blocks, blocked)


@kernel
def _hull_holds(points: Floats, x: float, y: float) -> bool:
    """Whether no line separates the points from (x, y). They may all lie on one line."""
    for a in range(0, len(points), 2):
        for b in range(a, len(points), 2):
            nx, ny = points[b + 1] - points[a + 1], points[a] - points[b]
            if a == b:
                nx, ny = points[a] - x, points[a + 1] - y
            least, most, slack = np.inf, -np.inf, TOLERANCE * (nx * nx + ny * ny) ** 0.5
            for c in range(0, len(points), 2):
                reach = nx * (points[c] - x) + ny * (points[c + 1] - y)
                least, most = min(least, reach), max(most, reach)
            if least > slack or most < -slack:
                return False
    return True


@kernel
def _check_sums(offer: Record, values: Floats, rows: Floats, energy: Floats) -> Verdict:
    total, at = 0.0, offer.polygons_at
    for t in range(offer.slices):
        if at >= 0:
            end = at + 1 + 2 * int(values[at])
            if not _hull_holds(values[at + 1 : end], total, energy[t]):
                return OUTSIDE_POLYGON, t, energy[t], total
            at = end
        total += rows[WEIGHT, t] * energy[t]
    if total < offer.total_low - TOLERANCE:
        return UNDER_TOTAL, -1, total, offer.total_low
    if total > offer.total_high + TOLERANCE:
        return OVER_TOTAL, -1, total, offer.total_high
    return VALID, -1, 0.0, 0.0


@kernel
def _check_state(offer: Record, values: Floats, rows: Floats, levels: Floats) -> Verdict:
    for t in range(offer.slices):
        if levels[t] < rows[LOW, t] - TOLERANCE:
            return STATE_UNDER, t, levels[t], rows[LOW, t]
        if levels[t] > rows[HIGH, t] + TOLERANCE:
            return STATE_OVER, t, levels[t], rows[HIGH, t]
    if levels[offer.slices - 1] < offer.final_low - TOLERANCE:
        return FINAL_UNDER, -1, levels[offer.slices - 1], offer.final_low
    for window in range(offer.means):
        at, surplus = offer.means_at + 3 * window, mean_surplus(offer, values, levels, window)
        if surplus < -TOLERANCE:
            return MEAN_UNDER, int(values[at]), values[at + 2] + surplus, values[at + 2]
    return VALID, -1, 0.0, 0.0


@kernel
def _check_modes(
    offer: Record, values: Floats, rows: Floats, energy: Floats, modes: Modes, levels: Floats
) -> Verdict:
    history = (offer.current_mode, offer.current_minutes, offer.blocks_today, offer.minutes_today)
    for t in range(offer.slices):
        mode = int(modes[t] + offer.modes) - offer.modes
        if mode < 0:
            return NO_MODE, -1, 0.0, 0.0
        at = offer.modes_at + 3 * mode
        drawn = rows[MOST, t] * values[at + SHARE]
        if offer.has_state:
            needed = energy[t] + (values[at + SETPOINT] - levels[t]) / rows[GAIN, t]
            drawn = min(max(needed, 0.0), drawn)
        if abs(drawn - energy[t]) > TOLERANCE:
            return OTHER_DRAW, t, energy[t], drawn
        broken, history = switch(offer, values, history, mode, rows[NEW_DAY, t] > 0)
        if broken:
            counted = history[2 if broken == MANY_BLOCKS else 3 if broken == MANY_MINUTES else 1]
            return broken, t, float(counted), 0.0
    return VALID, -1, 0.0, 0.0


@kernel
def check_unpacked(
    offer: Record, values: Floats, rows: Floats, energy: Floats, modes: Modes, levels: Floats
) -> Verdict:
    """The first rule that an unpacked offer's schedule breaks, its start aside."""
    for t in range(offer.slices):
        if not energy[t] >= rows[LEAST, t] - TOLERANCE:
            return UNDER, t, energy[t], rows[LEAST, t]
        if energy[t] > rows[MOST, t] + TOLERANCE:
            return OVER, t, energy[t], rows[MOST, t]
    if offer.min_active:
        for t in range(offer.slices):
            if TOLERANCE < energy[t] < offer.min_active - TOLERANCE:
                return UNDER_ACTIVE, t, energy[t], offer.min_active
    verdict = VALID, -1, 0.0, 0.0
    if offer.polygons_at >= 0 or offer.total_high < np.inf:
        verdict = _check_sums(offer, values, rows, energy)
    if offer.has_state and not verdict[0]:
        replay(offer, rows, energy, levels)
        verdict = _check_state(offer, values, rows, levels)
    if offer.modes and not verdict[0]:
        verdict = _check_modes(offer, values, rows, energy, modes, levels)
    return verdict


@kernel
def check(records: Records, values: Floats, answers: Answers) -> Floats:
    """A verdict for each offer, on its answer."""
    verdicts, width = np.empty((len(records), 4)), longest(records)
    rows, levels = np.empty((ROWS, width)), np.empty(width)
    for i in range(len(records)):
        offer, first = records[i], answers.first[i]
        verdict = START, -1, 0.0, 0.0
        if 0 <= answers.shift[i] < offer["starts"]:
            unpack(offer, values, rows)
            energy, modes = answers.energy[first:], answers.modes[first:]
            verdict = check_unpacked(offer, values, rows, energy, modes, levels)
        verdicts[i, 0], verdicts[i, 1], verdicts[i, 2], verdicts[i, 3] = verdict
    return verdicts
