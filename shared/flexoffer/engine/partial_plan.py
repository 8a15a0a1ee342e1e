"""A plan while it is being made: the schedules that are settled so far, and their sums."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flexoffer.engine.answers import Answers, copy_answers
from flexoffer.engine.batch import answered
from flexoffer.engine.part import Part
from flexoffer.engine.pool import Pool
from flexoffer.fields import Floats, Ints
from flexoffer.layout import COP
from flexoffer.offer import Schedule


@dataclass
class Sums:
    loads: Floats
    """Planned, default and unsteered, each by zone and slice."""
    asked: Floats
    """What owners ask, in EUR, for the planned schedules and for the default ones."""
    unplanned: dict[int, str]


class PartialPlan:
    """Collects checked schedules, part by part. Zone 0 is the offers in no limited location."""

    def __init__(self, pool: Pool, locations: list[str]) -> None:
        self.pool, self.locations, self.zones = pool, locations, pool.zones(locations)
        self.sums = Sums(np.zeros((3, len(locations) + 1, pool.grid.slices)), np.zeros(2), {})

    @cached_property
    def answers(self) -> Answers:
        return Answers.empty(self.pool.slices)

    def ask(self, indices: Ints, prices: Floats, rows: Ints, *, keep: bool) -> float:
        """One pass: each offer at these ascending indices answers its row of the prices.

        `rows` spans the pool, and -1 stands for the given schedule. Returns a cost that the
        offers with a row cannot beat, as it counts each one's relaxed optimum.
        """
        _ = keep and self.answers  # Before the threads race to make it.

        def answer(part: Part) -> tuple[float, Sums | None]:
            own = rows[part.indices]
            answers, bounds = part.respond(prices, own)
            bound, held = bounds[part.steerable & (own >= 0)].sum(), ~part.steerable & part.counted
            if held.any():
                loads = part.loads(answers, np.where(held, own, -1), len(prices))
                bound += np.vdot(prices, loads) + answers.asked[held].sum()
            return float(bound), self.store(part, answers) if keep else None

        total = 0.0
        for bound, sums in self.pool.map(answer, indices):
            total += bound
            if sums:
                self.add(sums)
        return total

    def keep(self, part: Part, answers: Answers) -> None:
        copy_answers(answers, np.arange(len(part)), self.answers, part.indices)

    def store(self, part: Part, answers: Answers) -> Sums:
        """Check and keep a part's schedules. Threads may call this; `add` the sums in order."""
        part.verify(answers)
        self.keep(part, answers)
        zones, count = self.zones[part.indices], self.sums.loads.shape[1]
        loads = [part.loads(given, zones, count) for given in (answers, part.default)]
        unsteered = part.unsteered()
        loads.append(loads[1] if unsteered is part.default else part.loads(unsteered, zones, count))
        asked = [given.asked[part.counted].sum() for given in (answers, part.default)]
        return Sums(np.array(loads), np.array(asked), part.unplanned)

    def clear(self) -> None:
        self.sums = Sums(0 * self.sums.loads, np.zeros(2), {})

    @property
    def loads(self) -> Floats:
        return np.asarray(self.sums.loads[0])

    def recall(self, part: Part) -> Answers:
        """The schedules that are stored for a part."""
        answers = part.given()
        copy_answers(self.answers, part.indices, answers, np.arange(len(part)))
        return answers

    def replace(self, part: Part, answers: Answers) -> None:
        """Put other schedules in the place of those that were stored for a part."""
        old, new = self.store(part, self.recall(part)), self.store(part, answers)
        self.add(Sums(new.loads - old.loads, new.asked - old.asked, new.unplanned))

    def add(self, sums: Sums) -> None:
        self.sums.loads += sums.loads
        self.sums.asked += sums.asked
        self.sums.unplanned |= sums.unplanned


class Rows(NamedTuple):
    offer: Ints
    """Its position in the pool."""
    start: Ints
    """In minutes since 1970."""
    electricity_kwh: Floats


class Schedules(Mapping[str, Schedule]):
    """Schedules by offer id. They stay arrays until one is asked for."""

    def __init__(self, partial: PartialPlan) -> None:
        self.pool, self._partial, self._unplanned = partial.pool, partial, partial.sums.unplanned

    @property
    def answers(self) -> Answers:
        return self._partial.answers

    def __len__(self) -> int:
        return len(self.pool) - len(self._unplanned)

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __contains__(self, offer_id: object) -> bool:
        return offer_id in self._positions

    def __getitem__(self, offer_id: str) -> Schedule:
        index, answers = self._positions[offer_id], self.answers
        source, local = self.pool.locate(index)
        offer, span = source.offer(local), slice(*answers.first[index : index + 2])
        start = offer.earliest_start + int(answers.shift[index]) * offer.step
        return answered(answers, span, start, offer.switching)

    def rows(self, *, unsteered: bool = False) -> Iterator[Rows]:
        """Every slice of every offer, in parts. An unplanned offer has its default, if valid."""
        for part in self.pool.parts(np.arange(len(self.pool))):
            answers = part.unsteered() if unsteered else self._partial.recall(part)
            owner = np.repeat(np.arange(len(part)), part.records["slices"])
            t, records = np.arange(len(owner)) - answers.first[owner], part.records
            minutes = records["slice_minutes"][owner]
            start = records["start"][owner] + (answers.shift[owner] + t) * minutes
            kept, cop = part.counted[owner], part.row(COP)
            yield Rows(part.indices[owner][kept], start[kept], (answers.energy / cop)[kept])

    @cached_property
    def _positions(self) -> dict[str, int]:
        ids = (offer_id for source in self.pool.sources for offer_id in source.ids)
        return {offer_id: i for i, offer_id in enumerate(ids) if i not in self._unplanned}
