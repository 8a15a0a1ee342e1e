"""Every offer's cheapest schedule at given prices, and the load that schedules add up to."""

import numpy as np

from flexoffer.engine.answers import Answers, longest, unpack, unpack_row
from flexoffer.engine.jit import kernel
from flexoffer.engine.mean_floors import cheapest_with_means
from flexoffer.engine.modes import histories, plan_modes, switching_cost
from flexoffer.engine.nonconvex import fix_sides
from flexoffer.engine.store_response import Workspace, cheapest_schedule, schedule_cost, workspace
from flexoffer.fields import Floats, Ints
from flexoffer.layout import (
    COP,
    DEFAULT,
    DEFAULT_MODE,
    DISCHARGE_GAIN,
    GAIN,
    HIGH,
    LEAST,
    LOW,
    MOST,
    ROWS,
    UNSTEERED,
    WEIGHT,
    Modes,
    Record,
    Records,
)

ANSWERED, NEEDS_SOLVER, TOO_MANY_RULES = range(3)
LEAST_GAIN_EUR = 1e-9

Axis = tuple[int, int]
"""The goal's grid: its start in minutes since 1970, and its slices' length."""


@kernel
def window_prices(offer: Record, axis: Axis, prices: Floats, window: Floats) -> None:
    """The mean price of each slice that the offer can cover. It must lie within the grid."""
    minutes, step = offer.slice_minutes, axis[1]
    begin, count = offer.start - axis[0], offer.slices + offer.starts - 1
    if minutes == step and begin % step == 0:
        source = prices[begin // step :]
        for t in range(count):
            window[t] = source[t]
        return
    for t in range(count):
        window[t] = 0.0
        for k in range(begin // step, (begin + minutes - 1) // step + 1):
            overlap = min(begin + minutes, (k + 1) * step) - max(begin, k * step)
            window[t] += prices[k] * overlap / minutes
        begin += minutes


@kernel
def _as_store(offer: Record, rows: Floats) -> None:
    """Put every tie across slices into the state's rows. A total is a store that does not leak."""
    last = offer.slices - 1
    if offer.has_state:
        rows[LOW, last] = max(rows[LOW, last], offer.final_low)
        return
    rows[LOW, last], rows[HIGH, last] = offer.total_low, offer.total_high
    for t in range(offer.slices):
        rows[GAIN, t] = rows[DISCHARGE_GAIN, t] = rows[WEIGHT, t]


@kernel
def _two_gains(offer: Record, rows: Floats) -> bool:
    for t in range(offer.slices):
        if rows[LEAST, t] < 0 and rows[GAIN, t] != rows[DISCHARGE_GAIN, t]:
            return True
    return False


@kernel
def _relaxed(
    offer: Record, values: Floats, rows: Floats, prices: Floats, work: Workspace, energy: Floats
) -> float:
    if offer.means:
        return cheapest_with_means(offer, values, rows, prices, work, energy)
    return cheapest_schedule(offer, rows, prices, work, energy)


@kernel
def _solve(
    offer: Record,
    values: Floats,
    rows: Floats,
    prices: Floats,
    work: Workspace,
    energy: Floats,
    modes: Modes,
) -> tuple[int, float]:
    """The schedule for one start. Returns a status, and a cost that no schedule can beat."""
    tied_twice = offer.has_state and offer.total_high < np.inf
    if offer.polygons_at >= 0 or tied_twice:
        return NEEDS_SOLVER, 0.0
    if offer.means and (offer.min_active or offer.starts > 1 or _two_gains(offer, rows)):
        return NEEDS_SOLVER, 0.0
    bound = _relaxed(offer, values, rows, prices, work, energy)
    if offer.modes:
        table = histories(offer, values)
        if len(table):
            plan_modes(offer, values, rows, prices, table, energy, modes)
        return ANSWERED if len(table) else TOO_MANY_RULES, bound
    if offer.min_active or _two_gains(offer, rows):
        paid, asked = schedule_cost(offer, rows, prices, energy)
        settled = not offer.min_active and paid + asked <= bound + LEAST_GAIN_EUR
        if not settled and not fix_sides(offer, values, rows, prices, work, energy, modes):
            return NEEDS_SOLVER, bound
    return ANSWERED, bound


@kernel
def copy_given(records: Records, values: Floats, unsteered: bool, answers: Answers) -> None:
    """Answer with the offers' own default schedules, or their unsteered ones."""
    row = UNSTEERED if unsteered else DEFAULT
    for i in range(len(records)):
        offer, first = records[i], answers.first[i]
        unpack_row(offer, values, row, answers.energy[first:])
        answers.shift[i] = offer["unsteered_shift"] if unsteered else offer["default_shift"]
        for t in range(offer["slices"] if offer["modes"] else 0):
            answers.modes[first + t] = values[offer["at"][DEFAULT_MODE] + t]
        answers.asked[i] = switching_cost(offer, answers.modes[first:])


@kernel
def _moving_cost(offer: Record, shift: int) -> float:
    return float(abs(shift - offer.default_shift) * offer.slice_minutes / 60 * offer.shift_price)


@kernel
def reprice(records: Records, values: Floats, answers: Answers) -> None:
    """Work out again what each owner asks for its schedule."""
    rows = np.empty((ROWS, longest(records)))
    for i in range(len(records)):
        offer, first = records[i], answers.first[i]
        unpack(offer, values, rows)
        asked = schedule_cost(offer, rows, rows[COP], answers.energy[first:])[1]
        asked += switching_cost(offer, answers.modes[first:])
        answers.asked[i] = asked + _moving_cost(offer, answers.shift[i])


@kernel
def respond(
    records: Records,
    values: Floats,
    axis: Axis,
    prices: Floats,
    price_rows: Ints,
    answers: Answers,
) -> Floats:
    """Replace each offer's default in `answers` with its cheapest schedule, if that is cheaper.

    Offer `i` sees `prices[price_rows[i]]` in EUR/kWh, or is left alone if its row is negative.
    Returns, for each, a status and a cost that none of its schedules can beat.
    """
    width, results = longest(records), np.empty((len(records), 2))
    rows, window, own = np.empty((ROWS, width)), np.empty(width), np.empty(width)
    energy, modes, work = np.empty(width), np.empty(width, np.int8), workspace(width)
    for i in range(len(records)):
        offer: Record = records[i]
        results[i, 0], results[i, 1] = ANSWERED, 0.0
        if price_rows[i] < 0:
            continue
        unpack(offer, values, rows)
        _as_store(offer, rows)
        window_prices(offer, axis, prices[price_rows[i]], window)
        cheapest, rigid = answers.asked[i], not offer.modes
        for t in range(offer.slices):
            rigid &= rows[LEAST, t] == rows[MOST, t]
            cheapest += window[offer.default_shift + t] / rows[COP, t] * rows[DEFAULT, t]
        results[i, 1] = cheapest
        for shift in range(offer.starts):
            for t in range(offer.slices):
                own[t] = window[np.uint64(shift + t)] / rows[COP, t]
            if rigid:
                status, bound = ANSWERED, 0.0
                for t in range(offer.slices):
                    energy[t] = rows[DEFAULT, t]
                    bound += own[t] * energy[t]
            else:
                status, bound = _solve(offer, values, rows, own, work, energy, modes)
            moved = _moving_cost(offer, shift)
            results[i, 1] = min(results[i, 1], bound + moved)
            if status != ANSWERED:
                results[i, 0] = status
                break
            paid, asked = schedule_cost(offer, rows, own, energy)
            asked += moved + switching_cost(offer, modes)
            if paid + asked < cheapest - LEAST_GAIN_EUR:
                cheapest, answers.shift[i], answers.asked[i] = paid + asked, shift, asked
                kept = answers.energy[answers.first[i] :]
                for t in range(offer.slices):
                    kept[t] = energy[t]
                for t in range(offer.slices if offer.modes else 0):
                    answers.modes[answers.first[i] + t] = modes[t]
    return results


@kernel
def add_loads(
    records: Records,
    values: Floats,
    axis: Axis,
    answers: Answers,
    groups: Ints,
    loads: Floats,
) -> None:
    """Add each schedule's electricity to `loads[groups[i]]`, unless the group is negative."""
    cop, step = np.empty(longest(records)), axis[1]
    for i in range(len(records)):
        if groups[i] < 0:
            continue
        offer: Record = records[i]
        energy, load = answers.energy[answers.first[i] :], loads[groups[i]]
        unpack_row(offer, values, COP, cop)
        minutes = offer.slice_minutes
        begin = offer.start + answers.shift[i] * minutes - axis[0]
        if minutes == step and begin % step == 0 and begin >= 0:
            load = load[begin // step :]
            for t in range(min(offer.slices, len(load))):
                load[t] += energy[t] / cop[t]
            continue
        for t in range(offer.slices):
            for k in range(
                max(begin // step, 0), min((begin + minutes - 1) // step + 1, len(load))
            ):
                overlap = min(begin + minutes, (k + 1) * step) - max(begin, k * step)
                load[k] += energy[t] / cop[t] * overlap / minutes
            begin += minutes
