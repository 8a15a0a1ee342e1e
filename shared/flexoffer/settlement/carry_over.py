"""Find the energy that an order moved, and that comes back in the default of the next offer.

An EV that was told to wait offers to charge at once again. Telling it to wait on moves the same
energy, which was paid for and counted as a gain the first time.
"""

from typing import NamedTuple

import numpy as np

from flexoffer import FlexOffer, Schedule, TimeGrid
from flexoffer.conversion import electricity_between
from flexoffer.deviation import deviates
from flexoffer.fields import Floats


class CarryOver(NamedTuple):
    """What a default draws more, or if negative less, because of the order before it."""

    by_slice_kwh: Floats = np.zeros(0)
    """On the grid of the offer's span, run on as far as both offers reach."""
    in_force_kwh: float = 0
    """The part that lies before the offer is replaced in its turn."""


def carry_over(
    earlier: FlexOffer, followed: Schedule, offer: FlexOffer, span: TimeGrid
) -> CarryOver:
    """`earlier` ran by the schedule `followed` until `offer` took over for the span."""
    shared_end = min(earlier.latest_end, offer.latest_end)
    times = (earlier.earliest_start, span.start, min(span.end, shared_end), shared_end)
    edges = np.array([int(time.timestamp()) for time in times])
    old = electricity_between(earlier, earlier.default_schedule, edges)
    new = electricity_between(offer, offer.default_schedule, edges)
    held_back = old[0] - electricity_between(earlier, followed, edges)[0]
    total = _no_further_than(held_back, new[1:].sum() - old[1:].sum())
    # What was held back is drawn first, even if it pushes the old default's own energy along.
    in_force = max(new[1], new[1] - old[1]) if total > 0 else new[1] - old[1]
    reach = TimeGrid(
        span.start, max(-((span.start - shared_end) // span.step), 1), span.slice_minutes
    )
    edges = np.minimum(reach.edges, edges[-1])
    change = electricity_between(offer, offer.default_schedule, edges)
    change -= electricity_between(earlier, earlier.default_schedule, edges)
    # The rest of the change has other causes, such as a new forecast.
    share = total / change.sum() if deviates(total) else 0
    return CarryOver(share * change, _no_further_than(total, in_force))


def _no_further_than(limit: float, value: float) -> float:
    return float(np.clip(value, min(limit, 0), max(limit, 0)))
