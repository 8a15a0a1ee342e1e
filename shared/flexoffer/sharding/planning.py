"""Run the planner with its passes done in shards. Only sums, and the sample, come back to it."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from functools import partial
from typing import NamedTuple

import numpy as np

from flexoffer import FlexOffer, Goal, Method, Plan, TimeGrid
from flexoffer.engine.answers import Answers, copy_answers
from flexoffer.engine.batch import OfferBatch
from flexoffer.engine.part import Part
from flexoffer.engine.partial_plan import Sums
from flexoffer.engine.pool import Pool
from flexoffer.fields import Floats, Ints
from flexoffer.planning import plan_sources
from flexoffer.portfolio.in_force import LoadByLocation
from flexoffer.sharding.runner import Runner
from flexoffer.sharding.schedules import PlannedSchedule
from flexoffer.sharding.shard import Shard
from flexoffer.sharding.tasks import (
    AnswerPrices,
    Loads,
    Recorder,
    Strata,
    SumLoads,
    Survey,
    Totals,
)

_IN_NO_SHARD = -1


class ListedOffers(NamedTuple):
    """The offers of a plan, without their content."""

    numbers: Sequence[int]
    """By which a `Runner` finds them."""
    ids: Sequence[str]
    locations: Sequence[str | None]


def fixed_load(
    shards: Runner,
    numbers: Sequence[int],
    grid: TimeGrid,
    locate: Callable[[str | None], str | None],
) -> LoadByLocation:
    """The scheduled load of these offers, by what `locate` makes of each one's location."""
    tasks = [SumLoads(numbers=list(some), grid=grid) for some in shards.split(numbers)]
    answers = (
        shards.run(tasks, Loads)
        if len(tasks) > 1
        else (task.run(shards.offers(task.numbers))[0] for task in tasks)
    )
    loads: dict[str | None, Floats] = defaultdict(lambda: np.zeros(grid.slices))
    for answer in answers:
        for location, energy_kwh in answer.by_location:
            loads[locate(location)] += energy_kwh
    return dict(loads)


def plan_in_shards(
    shards: Runner, offers: ListedOffers, goal: Goal, method: Method
) -> tuple[Plan, list[PlannedSchedule]]:
    """The plan, and the schedules that no shard holds."""
    source, partial_plans = _Fleet(shards, offers, goal.manual), list[_ShardedPlan]()

    def new_partial_plan(pool: Pool, locations: list[str]) -> _ShardedPlan:
        partial_plans.append(_ShardedPlan(pool, locations, source.numbers, shards))
        return partial_plans[0]

    result = plan_sources([source], goal, method, new_partial_plan)
    partial_plans[0].strike_out_stale_schedules()
    return result, partial_plans[0].schedules()


class _Fleet:
    """The source for the whole plan. It holds no more of the offers than the search has taken."""

    slow = False

    def __init__(self, shards: Runner, offers: ListedOffers, manual: Mapping[str, object]) -> None:
        self._shards = shards
        self.numbers, self.ids, self.locations = offers
        self._held: dict[int, tuple[Shard, int]] = {}
        for some in shards.split([i for i, each in enumerate(self.ids) if each in manual]):
            self._hold(some)

    @property
    def slices(self) -> Ints:
        return np.array(self._shards.offers(self.numbers).slices)

    def strata(self) -> tuple[Ints, Floats]:
        tasks = (Survey(numbers=list(some)) for some in self._shards.split(self.numbers))
        answers = [(np.array(a.kinds), np.array(a.sizes)) for a in self._shards.run(tasks, Strata)]
        kinds, sizes = map(np.concatenate, zip(*answers, strict=True))
        return kinds, sizes

    def take(self, indices: Ints) -> OfferBatch:
        return self._hold(indices.tolist()).batch

    def offer(self, index: int) -> FlexOffer:
        if index not in self._held:
            self._hold([index])
        offers, position = self._held[index]
        return offers.offer(position)

    def _hold(self, indices: Sequence[int]) -> Shard:
        offers = self._shards.offers([self.numbers[index] for index in indices])
        self._held |= {index: (offers, position) for position, index in enumerate(indices)}
        return offers


class _ShardedPlan(Recorder):
    """A partial plan that notes which prices each offer answered, to recompute its schedule."""

    def __init__(
        self, pool: Pool, locations: list[str], numbers: Sequence[int], shards: Runner
    ) -> None:
        super().__init__(pool, locations, numbers)
        self._shards = shards
        self._prices = np.zeros((0, pool.grid.slices))
        self._row, self._shard_of = np.full((2, len(pool)), _IN_NO_SHARD)
        self._staged: dict[int, Ints] = {}
        self._kept: list[tuple[Ints, Answers]] = []

    def ask(self, indices: Ints, prices: Floats, rows: Ints, *, keep: bool) -> float:
        size, first = self._shards.size, self._shards.count
        parts = [indices[at : at + size] for at in range(0, len(indices), size)]
        tasks = map(partial(self._task, prices, rows, keep), parts)
        floor = 0.0
        for part, totals in zip(parts, self._shards.run(tasks, Totals), strict=True):
            floor += totals.floor
            unplanned = {int(part[at]): reason for at, reason in totals.unplanned.items()}
            self.add(Sums(np.array(totals.loads), np.array(totals.asked), unplanned))
        if keep:
            self._row[indices] = np.where(rows[indices] < 0, -1, rows[indices] + len(self._prices))
            self._prices = np.vstack([self._prices, prices])
            for position, part in enumerate(parts, first):
                self._staged[position], self._shard_of[part] = part, position
            self.recorded = {i: p for i, p in self.recorded.items() if self._shard_of[i] < 0}
        return floor

    def keep(self, part: Part, answers: Answers) -> None:
        super().keep(part, answers)
        self._shard_of[part.indices] = _IN_NO_SHARD
        self._kept.append((part.indices, deepcopy(answers)))

    def recall(self, part: Part) -> Answers:
        in_a_shard = self._shard_of[part.indices] >= 0
        answers = part.given()
        if in_a_shard.any():
            answers = part.respond(self._prices, np.where(in_a_shard, self._row[part.indices], -1))[
                0
            ]
        for indices, kept in self._kept:
            _, picks, slots = np.intersect1d(indices, part.indices, return_indices=True)
            current = ~in_a_shard[slots]
            copy_answers(kept, picks[current], answers, slots[current])
        part.verify(answers)
        return answers

    def strike_out_stale_schedules(self) -> None:
        """Mark in each shard the schedules that a later step has replaced."""
        self._shard_of[list(self.sums.unplanned)] = _IN_NO_SHARD
        for position, part in self._staged.items():
            if stale := part[self._shard_of[part] != position].tolist():
                self._shards.leave_out(position, [self.numbers[index] for index in stale])

    def _task(self, prices: Floats, rows: Ints, keep: bool, part: Ints) -> AnswerPrices:
        indices, pins = part.tolist(), self.pool.pins
        used, own_rows = np.unique(np.maximum(rows[part], 0), return_inverse=True)
        return AnswerPrices(
            numbers=[self.numbers[index] for index in indices],
            grid=self.pool.grid,
            prices=prices[used].tolist(),
            rows=np.where(rows[part] < 0, -1, own_rows).tolist(),
            locations=self.locations,
            zones=self.zones[part].tolist(),
            manual={str(self.numbers[index]): pins[index] for index in indices if index in pins},
            keep=keep,
        )
