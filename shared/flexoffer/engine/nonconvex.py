"""Turn a relaxed schedule into a valid one, for offers with an either-or in each slice.

At a negative price a lossy store either charges or discharges, and a charger is either off or above
its minimum. Once a side is chosen in each slice, the offer is convex and is solved again.
"""

import numpy as np

from flexoffer.engine.jit import kernel
from flexoffer.engine.rules import TOLERANCE, check_unpacked
from flexoffer.engine.store_response import Workspace, cheapest_schedule, schedule_cost
from flexoffer.fields import Floats
from flexoffer.layout import DISCHARGE_GAIN, GAIN, HIGH, LEAST, MOST, Modes, Record

_BY_SIGN, _LOW_FIRST, _HIGH_FIRST = range(3)


@kernel
def _narrow(
    offer: Record, rows: Floats, prices: Floats, relaxed: Floats, rule: int, narrowed: Floats
) -> None:
    """Where the relaxed schedule lies between the sides, take them in turns, in its proportion."""
    owed = 0.0
    for t in range(offer.slices):
        for row in range(HIGH + 1):
            narrowed[row, t] = rows[row, t]
        least, most, energy = rows[LEAST, t], rows[MOST, t], relaxed[t]
        if offer.min_active:
            owed += min(energy / offer.min_active, 1.0)
        elif prices[t] < 0 and least < 0 < most:
            gain, loss = rows[GAIN, t], rows[DISCHARGE_GAIN, t]
            stored = energy * (gain if energy > 0 else loss)
            owed += (stored - least * loss) / (most * gain - least * loss)
        else:
            continue
        high = (
            energy > TOLERANCE
            if rule == _BY_SIGN
            else owed > (1 - 1e-6 if rule == _LOW_FIRST else 1e-6)
        )
        owed -= high
        if high and most >= offer.min_active:
            narrowed[LEAST, t] = max(least, offer.min_active)
        else:
            narrowed[MOST, t] = max(min(most, 0.0), least)


@kernel
def fix_sides(
    offer: Record,
    values: Floats,
    rows: Floats,
    prices: Floats,
    work: Workspace,
    energy: Floats,
    modes: Modes,
) -> bool:
    """Replace the relaxed `energy` with the cheapest valid schedule found. False if none is."""
    narrowed, spare, cheapest = np.empty(rows.shape), np.empty((3, offer.slices)), np.inf
    relaxed, trial, levels = spare[0], spare[1], spare[2]
    for t in range(offer.slices):
        relaxed[t] = energy[t]
    for rule in (_BY_SIGN, _LOW_FIRST, _HIGH_FIRST):
        _narrow(offer, rows, prices, relaxed, rule, narrowed)
        cheapest_schedule(offer, narrowed, prices, work, trial)
        paid, asked = schedule_cost(offer, rows, prices, trial)
        if (
            paid + asked < cheapest - 1e-9
            and not check_unpacked(offer, values, rows, trial, modes, levels)[0]
        ):
            cheapest = paid + asked
            for t in range(offer.slices):
                energy[t] = trial[t]
    return cheapest < np.inf
