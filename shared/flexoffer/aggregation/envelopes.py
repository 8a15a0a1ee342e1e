"""The envelope of a fleet: the least and the most that its offers can draw in each slice."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from flexoffer.check import require_valid_defaults
from flexoffer.conversion import heat_factor
from flexoffer.fields import Floats
from flexoffer.offer import FlexOffer
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.arrays import has_sums
from flexoffer.stores.corridor import (
    FALL,
    RISE,
    Corridor,
    before,
    step_range,
)
from flexoffer.timegrid import TimeGrid

_OFFERS_AT_ONCE = 1024


def envelope(offers: Iterable[FlexOffer], grid: TimeGrid) -> tuple[Floats, Floats]:
    """The least and the most electricity of all the offers in each slice, taken alone.

    The other slices, and the starts, are chosen to suit that one, so neither series is a schedule.
    Both are reached for offers with slice bounds and either a state or a total. Otherwise they are
    bounds that no schedule passes: a device with modes or a minimum power counts as if it could
    modulate, a polygon as the hexagon around it, and mean floors are left out. So they are, too,
    where a slice of the grid spans several of an offer's that are out of step or unequal in gain.
    """
    by_run: dict[int, list[FlexOffer]] = defaultdict(list)
    for offer in offers:
        by_run[_run_length(offer, grid)].append(offer)
    least, most = np.zeros((2, grid.slices))
    for run, alike in by_run.items():
        require_valid_defaults(alike)
        alike.sort(key=lambda offer: offer.slices)
        for first in range(0, len(alike), _OFFERS_AT_ONCE):
            some = alike[first : first + _OFFERS_AT_ONCE]
            # Empty slices in front let a run begin before the offer does.
            aligned = AlignedOffers(
                some, [o.default_schedule for o in some], np.full(len(some), run - 1)
            )
            lows, highs = _extremes(Corridor.of(aligned), run)
            if any(offer.state and has_sums(offer) for offer in some):
                sum_lows, sum_highs = _extremes(Corridor.of_sums(aligned), run)
                lows, highs = np.maximum(lows, sum_lows), np.minimum(highs, sum_highs)
            for offer, low, high in zip(some, lows, highs, strict=True):
                least += _at_each_start(offer, low, run, grid).min(axis=0)
                most += _at_each_start(offer, high, run, grid).max(axis=0)
    return least, most


def _run_length(offer: FlexOffer, grid: TimeGrid) -> int:
    """How many of the offer's slices to take together: 1 if their joint extreme is not known."""
    run, rest = divmod(grid.step, offer.step)
    if run < 2 or rest or (offer.earliest_start - grid.start) % offer.step:
        return 1
    gains = [offer.sum_weight] if has_sums(offer) else []
    if state := offer.state:
        gains.append(np.vstack(np.broadcast_arrays(state.gain, state.gain_while_negative)))
    return 1 if any(np.ptp(gain * heat_factor(offer)) for gain in gains) else run


def _extremes(store: Corridor, run: int) -> tuple[Floats, Floats]:
    """The least and most energy of the `run` slices from each one on.

    The most is drawn by a store that is as low as it can be, and then fills as fast as it can.
    """
    slices, margins = store.plan_kwh.shape[1], store.margins
    levels = np.array([before(store.above), -before(store.below)])
    totals = np.zeros_like(levels)
    for done in range(min(run, slices)):
        carried = store.retention * levels
        steps = np.array([step_range(margins, carried[side])[side] for side in (FALL, RISE)])
        totals[..., : slices - done] += store.energy_kwh(steps)[..., done:]
        levels = before(carried + steps)
    return totals[FALL], totals[RISE]


def _at_each_start(offer: FlexOffer, runs: Floats, run: int, grid: TimeGrid) -> Floats:
    """The energy of runs of the offer's slices, by start and slice of the grid."""
    starts = np.arange(offer.time_flexibility // offer.step + 1)[:, None]
    edges = (grid.edges - offer.earliest_start.timestamp()) / offer.step.total_seconds() - starts
    if run > 1:
        firsts = edges[:, :-1] + run - 1
        return np.asarray(np.interp(firsts, np.arange(len(runs)), runs, left=0, right=0))
    return np.diff(np.interp(edges, np.arange(len(runs) + 1), np.append(0, runs.cumsum())))
