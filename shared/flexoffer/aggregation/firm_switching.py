"""Aggregate devices that run in modes, so that every schedule splits into valid ones.

Each member stands by to take another mode in one slice, where that keeps all of its rules and
leaves its other slices as planned. No member has two such changes, so any choice of them is valid.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flexoffer.aggregation import grouping
from flexoffer.aggregation.result import Aggregate, alone, asked_prices, joint_offer
from flexoffer.constraints import Switching
from flexoffer.engine import rules
from flexoffer.engine.answers import Answers
from flexoffer.engine.batch import pack, put_schedule
from flexoffer.fields import Floats, Ints
from flexoffer.offer import FlexOffer, Schedule
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.inner import NEGLIGIBLE_KWH


@dataclass(frozen=True)
class _Change:
    member: int
    slice_index: int
    """On the group's axis."""
    mode: str
    energy_kwh: float
    switch_cost_eur: float


def switch_aggregates(family: AlignedOffers, count: int) -> Iterator[Aggregate]:
    running = family.plan_kwh / np.maximum(family.most_kwh, NEGLIGIBLE_KWH)
    for rows in grouping.similar(family, running[None], count):
        group = family.take(np.sort(rows))
        yield _aggregate(group) if len(group) > 1 else alone("firm", group, 0)


def _aggregate(group: AlignedOffers) -> Aggregate:
    changes, plan_kwh = _standby(group), group.plan_kwh.sum(axis=0)
    asks = asked_prices(group)
    range_kwh, prices = np.zeros((2, 2, group.slices))
    tolerance_kwh = np.zeros(group.slices)
    for change in changes:
        side, t, size = int(change.energy_kwh < 0), change.slice_index, abs(change.energy_kwh)
        range_kwh[side, t] += size
        asked = asks[side][change.member, t] + 2 * change.switch_cost_eur / size
        prices[side, t], tolerance_kwh[t] = max(prices[side, t], asked), max(tolerance_kwh[t], size)

    def split(schedule: Schedule) -> list[Schedule]:
        missing, energy = schedule.energy_kwh - plan_kwh, group.plan_kwh.copy()
        modes = [list(plan.modes or ()) for plan in group.plans]
        for change in changes:
            member, t = change.member, change.slice_index
            # Never more than was ordered, so that the price covers what the members ask.
            if missing[t] / change.energy_kwh > 1 - 1e-6:
                missing[t] -= change.energy_kwh
                energy[member, t] += change.energy_kwh
                modes[member][t - group.offsets[member]] = change.mode
        parts = zip(group.schedules(energy, schedule.start), modes, strict=True)
        return [part.model_copy(update={"modes": names}) for part, names in parts]

    offer = joint_offer(
        "firm",
        group,
        (prices[0], prices[1]),
        min_energy_kwh=plan_kwh - range_kwh[1],
        max_energy_kwh=plan_kwh + range_kwh[0],
    )
    return Aggregate(offer, tolerance_kwh, group.offers, split)


def _standby(group: AlignedOffers) -> list[_Change]:
    """For each member that has one, the change in the slice and direction least served so far."""
    served, changes = np.zeros((2, group.slices)), []
    for member, (offer, plan) in enumerate(zip(group.offers, group.plans, strict=True)):
        assert offer.switching
        slices, modes, energy = _valid_changes(offer, offer.switching, plan)
        if len(slices):
            slices += group.offsets[member]
            energy /= group.cop[member, slices]
            sides = (energy < 0).astype(np.int64)
            best = int(np.argmin(served[sides, slices]))
            served[sides[best], slices[best]] += abs(energy[best])
            name, cost = offer.switching.names[modes[best]], offer.switching.switch_cost_eur
            changes.append(_Change(member, int(slices[best]), name, float(energy[best]), cost))
    return changes


def _valid_changes(
    offer: FlexOffer, switching: Switching, plan: Schedule
) -> tuple[Ints, Ints, Floats]:
    """The slice, the mode and the added energy of each."""
    drawn = np.outer(offer.max_energy_kwh, [mode.power_share for mode in switching.modes])
    added = drawn - plan.energy_kwh[:, None]
    slices, modes = np.nonzero(np.abs(added) > 10 * rules.TOLERANCE)
    trials = np.arange(len(slices))
    answers = Answers.empty(np.full(len(trials), offer.slices))
    energy, numbers = (a.reshape(-1, offer.slices) for a in (answers.energy, answers.modes))
    if len(trials):
        put_schedule(offer, plan, answers, 0)
        energy[1:], numbers[1:] = energy[0], numbers[0]
    energy[trials, slices], numbers[trials, slices] = drawn[slices, modes], modes
    batch = pack([offer])
    verdicts = rules.check(batch.records.repeat(len(trials)), batch.values, answers)
    valid = verdicts[:, 0] == rules.VALID
    return slices[valid], modes[valid], added[slices, modes][valid]
