"""Aggregate stores so that every schedule of the aggregate splits exactly into valid ones.

Each member's distance from its plan is a multiple of one shared level. The multiple fades at the
member's own retention, so the member needs no energy to stay in step, which a plan at full or no
power could not spare. The shared level may go wherever every member can follow.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flexoffer.aggregation import grouping
from flexoffer.aggregation.result import Aggregate, alone, asked_prices, joint_offer
from flexoffer.constraints import NOMINAL_KWH, State
from flexoffer.fields import Floats, Ints
from flexoffer.offer import Schedule
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.corridor import (
    FALL,
    LEVELS,
    RISE,
    STEPS,
    Corridor,
    tightened,
)
from flexoffer.stores.inner import NEGLIGIBLE_KWH, inner_corridor

_MOST_FADE = 7.0
"""A member whose multiple would change by more than e to this power is held at its plan."""


def store_aggregates(family: AlignedOffers, count: int) -> Iterator[Aggregate]:
    corridor = inner_corridor(family)
    margins = corridor.margins
    for rows in grouping.similar(
        family, profiles(margins, corridor.retention, corridor.gain), count
    ):
        if len(rows) == 1:
            yield alone("firm", family, rows[0])
            continue
        order = np.argsort(rows)
        group, first = family.take(rows[order]), family.offsets[rows].min()
        window = slice(first, first + group.slices)
        yield _aggregate(
            group, _shares(corridor, margins[:, rows, window], rows, window).sorted(order)
        )


def profiles(margins: Floats, retention: Floats, gain: Floats) -> Floats:
    """What makes stores alike: their margins for their size, and the way that they leak."""
    shapes = margins / np.maximum(_size(margins), NEGLIGIBLE_KWH)[:, None]
    for pair in (STEPS, LEVELS):
        shapes[pair] /= max(shapes[pair].mean(), NEGLIGIBLE_KWH)
    fade = np.log(retention).cumsum(axis=1) - np.log(gain)
    return np.array([*np.sqrt(shapes), np.arcsinh(fade - fade.mean(axis=1, keepdims=True))])


def _size(margins: Floats) -> Floats:
    """One figure for the worth of tight margins: shifting takes both power and capacity."""
    return np.asarray(np.sqrt(margins[STEPS].sum(axis=(0, -1)) * margins[LEVELS].sum(axis=(0, -1))))


@dataclass(frozen=True, eq=False)
class _Shares:
    """One shared level, and each member's share of its steps."""

    retention: Floats
    margins: Floats
    """Those of the shared level."""
    rise_kwh: Floats
    """What each member draws more for a unit's step up of the shared level."""
    fall_kwh: Floats

    def sorted(self, order: Ints) -> "_Shares":
        return _Shares(self.retention, self.margins, self.rise_kwh[order], self.fall_kwh[order])


def _shares(corridor: Corridor, margins: Floats, rows: Ints, window: slice) -> _Shares:
    """Find the shared level for these rows, which come most typical first.

    A member that would narrow the level by more than it adds gets no share.
    """
    retention = corridor.retention[rows, window]
    typical = int(np.argmax(_size(margins) > 0))
    fade = np.log(retention / retention[typical]).cumsum(axis=1)
    fade -= fade.mean(axis=1, keepdims=True)
    margins[:, np.abs(fade).max(axis=1) > _MOST_FADE] = 0
    multiples = np.exp(np.clip(fade, -_MOST_FADE, _MOST_FADE))
    margins /= multiples

    sizes = _size(margins)
    shared, weights = np.zeros_like(margins[:, 0]), np.ones(len(rows))
    if (able := sizes > 0).any():
        # What the first member allows, then the first two together, and so on.
        common = np.minimum.accumulate(margins[:, able] / sizes[able, None], axis=1)
        common = tightened(common, retention[typical])
        shared = common[:, np.argmax(_size(common) * sizes[able].cumsum())]
        used = shared > 0
        weights = (margins.swapaxes(0, 1)[:, used] / shared[used]).min(axis=1)
    total = weights.sum()
    multiples *= weights[:, None] / total
    return _Shares(
        retention[typical],
        shared * total,
        multiples / corridor.gain[rows, window],
        multiples / corridor.discharge_gain[rows, window],
    )


def _aggregate(group: AlignedOffers, shares: _Shares) -> Aggregate:
    plan_kwh, margins = group.plan_kwh.sum(axis=0), shares.margins.copy()
    gain, discharge_gain = 1 / shares.rise_kwh.sum(axis=0), 1 / shares.fall_kwh.sum(axis=0)
    rise_shares, fall_shares = shares.rise_kwh * gain, shares.fall_kwh * discharge_gain

    # An offer's gain changes at zero energy. Where the members' changes elsewhere, one side goes.
    busy = np.abs(plan_kwh) > NEGLIGIBLE_KWH
    conflicting = busy & (gain != discharge_gain) & margins[STEPS].all(axis=0)
    margins[FALL, conflicting & (plan_kwh > 0)] = margins[RISE, conflicting & (plan_kwh < 0)] = 0
    gain = np.where(busy & (margins[RISE] == 0), discharge_gain, gain)
    discharge_gain = np.where(busy, gain, discharge_gain)
    store = Corridor.of_margins(plan_kwh, shares.retention, gain, discharge_gain, margins)

    increase, decrease = asked_prices(group)
    offer = joint_offer(
        "firm",
        group,
        ((increase * rise_shares).sum(axis=0), (decrease * fall_shares).sum(axis=0)),
        min_energy_kwh=plan_kwh - store.fall / discharge_gain,
        max_energy_kwh=plan_kwh + store.rise / gain,
        state=State(
            initial=0.0,
            low=0.0 - store.below,
            high=store.above,
            retention=shares.retention,
            gain=gain,
            discharge_gain=discharge_gain if (gain != discharge_gain).any() else None,
            drift=0.0 - gain * plan_kwh,
            unit=NOMINAL_KWH,
        ),
    )

    def split(schedule: Schedule) -> list[Schedule]:
        # A schedule may pass a limit by the check's tolerance, which a member's unit could magnify.
        change = store.nearest(schedule.energy_kwh) - plan_kwh
        parts = np.where(change > 0, rise_shares, fall_shares) * change
        return group.schedules(group.plan_kwh + parts, schedule.start)

    return Aggregate(offer, np.zeros(group.slices), group.offers, split)
