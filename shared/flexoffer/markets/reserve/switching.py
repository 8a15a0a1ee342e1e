"""Simulate the moves of offers that switch modes, or have a minimum power.

A move holds one setting for a part of the call, and then steers back to the baseline. It counts
only if the offer's own check passes it.
"""

import numpy as np

from flexoffer import layout
from flexoffer.engine.answers import Answers, longest, unpack
from flexoffer.engine.jit import kernel
from flexoffer.engine.rules import TOLERANCE, check_unpacked, replay, switch
from flexoffer.fields import Floats, Ints
from flexoffer.layout import Modes, Record, Records
from flexoffer.markets.reserve.product import Call

OWNER, BEGIN, END, SETTING = range(4)
"""The columns of a recipe. Without modes, setting 0 is off and 1 is full power."""


@kernel
def _gain(offer: Record, rows: Floats, t: int) -> float:
    return float(rows[layout.GAIN if offer.has_state else layout.WEIGHT, t])


@kernel
def _steer_amounts(
    offer: Record, rows: Floats, call: Call, recipe: Ints, planned: Floats, energy: Floats
) -> bool:
    """For a minimum power. Returns whether it is back in time."""
    ahead, least = 0.0, offer.min_active
    for t in range(offer.slices):
        most, gain = rows[layout.MOST, t], _gain(offer, rows, t)
        ahead *= rows[layout.RETENTION, t]
        energy[t] = planned[t]
        if recipe[BEGIN] <= t < recipe[END]:
            energy[t] = recipe[SETTING] * most
        elif call.end <= t < call.back:
            owed = planned[t] - ahead / gain
            # What is left for later must reach the minimum too.
            amount = min(most, owed - least) if owed > most + 1e-9 else owed
            energy[t] = amount if amount > least - 1e-9 else 0.0
        ahead += gain * (energy[t] - planned[t])
    return abs(ahead) < TOLERANCE


@kernel
def _steer_modes(
    offer: Record,
    values: Floats,
    rows: Floats,
    call: Call,
    recipe: Ints,
    planned: tuple[Floats, Modes, Floats],
    energy: Floats,
    modes: Modes,
) -> bool:
    """Returns whether it is back in time: as near as whole slices of running can bring it."""
    planned_energy, planned_modes, planned_levels = planned
    history = (offer.current_mode, offer.current_minutes, offer.blocks_today, offer.minutes_today)
    ahead = owed = 0.0
    for t in range(offer.slices):
        gain, most, new_day = (
            _gain(offer, rows, t),
            rows[layout.MOST, t],
            rows[layout.NEW_DAY, t] > 0,
        )
        ahead *= rows[layout.RETENTION, t]
        unheated, swing = planned_levels[t] + ahead - gain * planned_energy[t], gain * most + 1e-12
        wanted = recipe[SETTING] if recipe[BEGIN] <= t < recipe[END] else planned_modes[t]
        # What a mean has lost is paid back first.
        target = planned_levels[t] + (swing if offer.means and owed > TOLERANCE else 0.0)
        best = np.inf
        for mode in range(offer.modes):
            if mode != planned_modes[t] and not recipe[BEGIN] <= t < call.back:
                continue
            at = offer.modes_at + 3 * mode
            drawn = most * values[at + layout.SHARE]
            if offer.has_state:
                drawn = min(max((values[at + layout.SETPOINT] - unheated) / gain, 0.0), drawn)
            level = unheated + gain * drawn
            outside = max(rows[layout.LOW, t] - level, level - rows[layout.HIGH, t]) > TOLERANCE
            broken = switch(offer, values, history, mode, new_day)[0] > 0
            score = 1e6 * broken + 1e4 * outside + 1e-3 * (mode != wanted)
            if t >= call.end:
                score += abs(level - target) / swing
            if score < best:
                best, modes[t], energy[t] = score, mode, drawn
        if best >= 1e4 or (t >= call.back and abs(energy[t] - planned_energy[t]) > TOLERANCE):
            return False
        history = switch(offer, values, history, modes[t] + 0, new_day)[1]
        ahead += gain * (energy[t] - planned_energy[t])
        owed -= ahead
        if t == min(call.back, offer.slices) - 1 and abs(ahead) > swing / 2 + TOLERANCE:
            return False
    return True


@kernel
def try_moves(
    records: Records,
    values: Floats,
    offsets: Ints,
    planned: Answers,
    call: Call,
    recipes: Ints,
    kept: Answers,
    shown: int,
) -> Floats:
    """By recipe, the change in kWh of electricity in `shown` slices. It is 0 if a move fails.

    Recipes are in the order of their owners. `kept` gets the last valid move of each.
    """
    width, changes = longest(records), np.zeros((len(recipes), shown))
    rows, energy, modes = np.empty((layout.ROWS, width)), np.empty(width), np.zeros(width, np.int8)
    levels, planned_levels, recipe = np.empty(width), np.empty(width), np.empty(4, np.int64)
    for number in range(len(recipes)):
        i = recipes[number, OWNER]
        offer: Record = records[i]
        at, offset = planned.first[i], offsets[i]
        baseline = planned.energy[at:]
        if number == 0 or i != recipes[number - 1, OWNER]:
            unpack(offer, values, rows)
            replay(offer, rows, baseline, planned_levels)
        own = Call(call.first - offset, call.end - offset, call.back - offset)
        recipe[BEGIN], recipe[END] = recipes[number, BEGIN] - offset, recipes[number, END] - offset
        recipe[SETTING] = recipes[number, SETTING]
        if offer.modes:
            given = (baseline, planned.modes[at:], planned_levels)
            back = _steer_modes(offer, values, rows, own, recipe, given, energy, modes)
        else:
            back = _steer_amounts(offer, rows, own, recipe, baseline, energy)
        if not back or check_unpacked(offer, values, rows, energy, modes, levels)[0]:
            continue
        for t in range(offer.slices):
            kept.energy[at + t], kept.modes[at + t] = energy[t], modes[t]
            if own.first <= t < own.first + shown:
                changes[number, t - own.first] = (energy[t] - baseline[t]) / rows[layout.COP, t]
    return changes
