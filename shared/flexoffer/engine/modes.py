"""A switching device's cheapest modes, by dynamic programming over its state and its history.

The search runs forward and keeps one real path for each history and each band of the state, so
whatever it returns obeys every rule exactly. Within a band, paths are compared by their cost so
far plus an estimate of the cost-to-go.
"""

import numpy as np

from flexoffer.constraints import MAX_MODES
from flexoffer.engine.jit import kernel
from flexoffer.engine.mean_floors import reward_level
from flexoffer.engine.rules import mean_surplus, replay, switch
from flexoffer.engine.store_response import schedule_cost
from flexoffer.fields import Floats, Ints
from flexoffer.layout import (
    DECREASE_PRICE,
    DEFAULT,
    DEFAULT_MODE,
    DRIFT,
    GAIN,
    HIGH,
    INCREASE_PRICE,
    LEAST,
    LOW,
    MIN_RUN,
    MOST,
    NEW_DAY,
    RETENTION,
    SETPOINT,
    SHARE,
    Modes,
    Record,
)

BANDS = 32
MAX_HISTORIES = 2000
MAX_HISTORIES_TIMES_SLICES = 1_000_000
_MEAN_SEARCHES = 9
_CLOSE_ENOUGH = 0.005
"""Of the gain."""
_SLACK = 1e-7
_LEVEL, _COST, _SCORE = range(3)


@kernel
def histories(offer: Record, values: Floats) -> Ints:
    """The graph of the switching states that the offer's rules can reach.

    Row h holds a history (mode, its minutes, today's blocks, their minutes), and then the row that
    each mode leads to, today and on a new day, or -1. Empty if the rules allow too many histories.
    """
    modes, count, h, free = offer.modes, 1, 0, -1
    most = min(MAX_HISTORIES, MAX_HISTORIES_TIMES_SLICES // offer.slices)
    table = np.empty((most, 4 + 2 * modes), np.int64)
    table[0, 0], table[0, 1] = offer.current_mode, offer.current_minutes
    table[0, 2], table[0, 3] = offer.blocks_today, offer.minutes_today
    blocks_left = max(offer.blocks_a_day - offer.blocks_today, 0)
    blocks_left += offer.current_mode == offer.block_mode
    minutes_bind = offer.block_minutes_a_day < max(
        offer.blocks_a_day * offer.block_minutes,
        offer.minutes_today
        + blocks_left * offer.block_minutes
        - (offer.current_minutes if offer.current_mode == offer.block_mode else 0),
    )
    while h < count:
        before = (table[h, 0], table[h, 1], table[h, 2], table[h, 3])
        for move in range(2 * modes):
            broken, after = switch(offer, values, before, move % modes, move >= modes)
            mode, minutes, blocks, blocked = after
            if mode != offer.block_mode:
                least = int(values[offer.modes_at + 3 * mode + MIN_RUN])
                minutes = min(minutes, least)
                if least <= offer.slice_minutes:  # Any mode may follow, so these are one history.
                    free = mode if free < 0 else free
                    mode, minutes = free, offer.slice_minutes
            after = (mode, minutes, blocks, blocked if minutes_bind else 0)
            to = -1 if broken else 0
            while 0 <= to < count and after != (
                table[to, 0],
                table[to, 1],
                table[to, 2],
                table[to, 3],
            ):
                to += 1
            if to == most:
                return table[:0]
            if to == count:
                table[to, 0], table[to, 1], table[to, 2], table[to, 3] = after
                count += 1
            table[h, 4 + move] = to
        h += 1
    return table[:count]


@kernel
def _reachable(offer: Record, rows: Floats) -> Floats:
    """For each slice's end, the least and most state that a modulating device could pass."""
    reachable = np.empty((offer.slices, 2))
    low = high = offer.initial
    for t in range(offer.slices):
        kept, gain, drift = rows[RETENTION, t], rows[GAIN, t], rows[DRIFT, t]
        low = max(kept * low + gain * rows[LEAST, t] + drift, rows[LOW, t])
        high = min(kept * high + gain * rows[MOST, t] + drift, rows[HIGH, t])
        reachable[t, 0], reachable[t, 1] = low, high
    for t in range(offer.slices - 1, 0, -1):
        kept, gain, drift = rows[RETENTION, t], rows[GAIN, t], rows[DRIFT, t]
        low = (reachable[t, 0] - gain * rows[MOST, t] - drift) / kept
        high = (reachable[t, 1] - gain * rows[LEAST, t] - drift) / kept
        reachable[t - 1, 0] = max(reachable[t - 1, 0], low)
        reachable[t - 1, 1] = min(reachable[t - 1, 1], high)
    for t in range(offer.slices):
        reachable[t, 0] -= _SLACK
        reachable[t, 1] = max(reachable[t, 1], reachable[t, 0] + _SLACK) + _SLACK
    return reachable


@kernel
def _cost_to_go(offer: Record, rows: Floats, prices: Floats, reachable: Floats) -> Floats:
    """At each band's edges, an estimate of what the later slices cost, without switching rules."""
    to_go = np.empty((offer.slices, BANDS + 2))
    for edge in range(BANDS + 2):
        to_go[offer.slices - 1, edge] = 0.0
    for t in range(offer.slices - 1, 0, -1):
        low, high, gain = reachable[t, 0], reachable[t, 1], rows[GAIN, t]
        width, before = (high - low) / BANDS, (reachable[t - 1, 1] - reachable[t - 1, 0]) / BANDS
        # The cost-to-go is convex, so the best reachable state is the one nearest the best.
        best = 0
        while best < BANDS and to_go[t, best + 1] - to_go[t, best] + prices[t] * width / gain < 0:
            best += 1
        for edge in range(BANDS + 2):
            idle = rows[RETENTION, t] * (reachable[t - 1, 0] + edge * before) + rows[DRIFT, t]
            energy = min(max((low + best * width - idle) / gain, rows[LEAST, t]), rows[MOST, t])
            place = (idle + gain * energy - low) / width
            band = int(min(max(place, 0.0), BANDS))
            later = to_go[t, band] + (place - band) * (to_go[t, band + 1] - to_go[t, band])
            to_go[t - 1, edge] = prices[t] * energy + later
    return to_go


@kernel
def _search(
    offer: Record, values: Floats, rows: Floats, prices: Floats, table: Ints, modes: Modes
) -> bool:
    """Fill `modes` with the cheapest path found. False if every path breaks a rule."""
    reachable, cells = _reachable(offer, rows), len(table) * (BANDS + 1)
    to_go = _cost_to_go(offer, rows, prices, reachable)
    # A step is the cell that a path came from, times MAX_MODES, plus the mode that it took.
    steps, live = np.empty((offer.slices, cells), np.int32), np.empty(cells, np.int64)
    found, paths, draws = np.empty((cells, 3)), np.empty((cells, 3)), np.empty(offer.modes)
    found[:, _SCORE] = np.inf
    paths[0, _LEVEL], paths[0, _COST], live[0], count = offer.initial, 0.0, 0, 1
    rules, choices, switch_cost = values[offer.modes_at :], offer.modes, offer.switch_cost
    first_is_free = rules[MIN_RUN] <= offer.slice_minutes
    for t in range(offer.slices):
        kept, gain, drift, price = rows[RETENTION, t], rows[GAIN, t], rows[DRIFT, t], prices[t]
        up, down, default = rows[INCREASE_PRICE, t], rows[DECREASE_PRICE, t], rows[DEFAULT, t]
        low, high, least, most = reachable[t, 0], reachable[t, 1], rows[LEAST, t], rows[MOST, t]
        per_band, per_gain = BANDS / (high - low), 1 / gain
        moves = 4 + choices * (rows[NEW_DAY, t] > 0)
        for path in range(count):
            cell, idle = np.uint64(live[path]), kept * paths[path, _LEVEL] + drift
            history = cell // np.uint64(BANDS + 1)
            before = steps[t - 1, cell] % MAX_MODES if t else offer.current_mode
            for mode in range(choices):
                to = table[history, np.uint64(moves + mode)]
                needed = max((rules[np.uint64(3 * mode + SETPOINT)] - idle) * per_gain, 0.0)
                energy = min(needed, most * rules[np.uint64(3 * mode + SHARE)])
                draws[mode], reached = np.inf if to < 0 else energy, idle + gain * energy
                if to < 0 or reached < low or reached > high or energy < least - _SLACK:
                    continue
                if mode and mode != before and energy == draws[0] and first_is_free:
                    continue  # The first mode does the same, and counts against no limit.
                paid = paths[path, _COST] + price * energy + switch_cost * (mode != before)
                paid += max(up * (energy - default), down * (default - energy))
                place = (reached - low) * per_band
                band = int(place)
                near, far = to_go[t, np.uint64(band)], to_go[t, np.uint64(band + 1)]
                score, slot = (
                    paid + near + (place - band) * (far - near),
                    np.uint64(to * (BANDS + 1) + band),
                )
                if score < found[slot, _SCORE]:
                    found[slot, _SCORE], found[slot, _LEVEL], found[slot, _COST] = (
                        score,
                        reached,
                        paid,
                    )
                    steps[t, slot] = live[path] * MAX_MODES + mode
        count = 0
        for kept_in in range(cells):
            if found[kept_in, _SCORE] < np.inf:
                paths[count, _LEVEL] = found[kept_in, _LEVEL]
                paths[count, _COST] = found[kept_in, _COST]
                live[count], found[kept_in, _SCORE] = kept_in, np.inf
                count += 1
    if not count:
        return False
    best = 0
    for path in range(count):
        if paths[path, _COST] < paths[best, _COST]:
            best = path
    last = live[best]
    for t in range(offer.slices - 1, -1, -1):
        last, modes[t] = divmod(steps[t, last], MAX_MODES)
    return True


@kernel
def run_modes(offer: Record, values: Floats, rows: Floats, modes: Modes, energy: Floats) -> None:
    """Fill `energy` with what the device draws in these modes."""
    level = offer.initial
    for t in range(offer.slices):
        at, idle = offer.modes_at + 3 * modes[t], rows[RETENTION, t] * level + rows[DRIFT, t]
        needed = max((values[at + SETPOINT] - idle) / rows[GAIN, t], 0.0)
        energy[t] = min(needed, rows[MOST, t] * values[at + SHARE])
        level = idle + rows[GAIN, t] * energy[t]


@kernel
def switching_cost(offer: Record, modes: Modes) -> float:
    switches = 0
    for t in range(offer.slices if offer.modes else 0):
        switches += modes[t] != (modes[t - 1] if t else offer.current_mode)
    return float(switches * offer.switch_cost)


@kernel
def plan_modes(
    offer: Record,
    values: Floats,
    rows: Floats,
    prices: Floats,
    table: Ints,
    energy: Floats,
    modes: Modes,
) -> None:
    """Fill in the cheapest modes found, or else the default ones, and their energy.

    A floor under the mean that binds is met by rewarding a higher level, and bisecting the reward.
    """
    slices, windows = offer.slices, offer.means
    for t in range(slices):
        modes[t] = rows[DEFAULT_MODE, t]
    trial, shifted, levels = np.empty(slices, np.int8), np.empty(slices), np.empty(slices)
    rewards, too_low, enough = np.empty(windows), np.empty(windows), np.empty(windows)
    upkeep = np.empty(windows)
    for window in range(windows):
        at, upkeep[window] = offer.means_at + 3 * window, 1e-6
        for t in range(int(values[at]), int(values[at + 1])):
            upkeep[window] += abs(prices[t]) * max(1 - rows[RETENTION, t], 1e-3) / rows[GAIN, t]
        rewards[window], too_low[window], enough[window] = 0.0, 0.0, np.inf
    cheapest, searches = np.inf, _MEAN_SEARCHES if windows else 1
    usual = schedule_cost(offer, rows, prices, rows[DEFAULT])[0]
    for search in range(4 * searches):
        if search >= searches and cheapest < np.inf:
            break
        reward_level(offer, values, rows, prices, rewards, shifted)
        if not _search(offer, values, rows, shifted, table, trial):
            break
        run_modes(offer, values, rows, trial, energy)
        replay(offer, rows, energy, levels)
        paid, asked = schedule_cost(offer, rows, prices, energy)
        cost, overpaid = paid + asked + switching_cost(offer, trial), 0.0
        for window in range(windows):
            reward, surplus = rewards[window], mean_surplus(offer, values, levels, window)
            overpaid += reward * surplus
            if surplus < -_SLACK:
                too_low[window], cost = reward, np.inf
                # Another window's reward has moved, so what was enough may no longer be.
                if enough[window] <= 1.1 * reward:
                    enough[window] = 1.3 * reward if reward else np.inf
            else:
                enough[window] = reward
            # The first reward is what it costs to hold the state one unit higher.
            raised = 2 * reward if reward else upkeep[window]
            rewards[window] = min((too_low[window] + enough[window]) / 2, raised)
        if cost < cheapest:
            cheapest = cost
            for t in range(slices):
                modes[t] = trial[t]
        # No other reward can gain more than this one pays for a level that was not asked for.
        if cost < np.inf and overpaid <= _CLOSE_ENOUGH * max(usual - cost, 0.0):
            break
    run_modes(offer, values, rows, modes, energy)
