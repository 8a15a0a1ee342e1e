"""The tasks that a shard can be given. An answer depends on the task alone, not on the worker."""

from collections.abc import Sequence
from contextlib import closing
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from flexoffer import Schedule, TimeGrid
from flexoffer.cores import usable_cores
from flexoffer.engine.answers import Answers
from flexoffer.engine.part import Part
from flexoffer.engine.partial_plan import PartialPlan
from flexoffer.engine.pool import Pool
from flexoffer.portfolio.in_force import scheduled_by_location
from flexoffer.sharding.schedules import PlannedSchedule
from flexoffer.sharding.shard import Shard


class Message(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="constants")


class Strata(Message):
    kinds: list[int]
    sizes: list[float]


class Survey(Message):
    """Each offer's kind and size, from which the search draws its sample."""

    task: Literal["survey"] = "survey"
    numbers: list[int]

    def run(self, offers: Shard) -> tuple[Strata, Sequence[PlannedSchedule]]:
        kinds, sizes = offers.strata()
        return Strata(kinds=kinds.tolist(), sizes=sizes.tolist()), ()


class Loads(Message):
    by_location: list[tuple[str | None, list[float]]]


class SumLoads(Message):
    """The electricity of offers that the plan cannot change."""

    task: Literal["sum"] = "sum"
    numbers: list[int]
    grid: TimeGrid

    def run(self, offers: Shard) -> tuple[Loads, Sequence[PlannedSchedule]]:
        loads = scheduled_by_location(offers.read_in_force(), self.grid)
        return Loads(by_location=[(name, kwh.tolist()) for name, kwh in loads.items()]), ()


class Totals(Message):
    floor: float
    loads: list[list[list[float]]]
    asked: list[float]
    unplanned: dict[int, str]
    """By position in the shard."""


class AnswerPrices(Message):
    """One shard of `PartialPlan.ask`."""

    task: Literal["answer"] = "answer"
    numbers: list[int]
    grid: TimeGrid
    prices: list[list[float]]
    rows: list[int]
    locations: list[str]
    zones: list[int]
    manual: dict[str, Schedule]
    keep: bool

    def run(self, offers: Shard) -> tuple[Totals, Sequence[PlannedSchedule]]:
        with closing(Pool([offers], self.grid, usable_cores())) as pool:
            pool.pin(self.manual)
            partial_plan = Recorder(pool, self.locations, self.numbers)
            partial_plan.zones = np.array(self.zones)
            asked = (np.arange(len(pool)), np.array(self.prices), np.array(self.rows))
            floor = partial_plan.ask(*asked, keep=self.keep)
        sums = partial_plan.sums
        totals = Totals(
            floor=floor,
            loads=sums.loads.tolist(),
            asked=sums.asked.tolist(),
            unplanned=sums.unplanned,
        )
        return totals, partial_plan.schedules()


class Recorder(PartialPlan):
    """Keeps schedules in the form in which they are stored."""

    def __init__(self, pool: Pool, locations: list[str], numbers: Sequence[int]) -> None:
        super().__init__(pool, locations)
        self.numbers = numbers
        self.recorded: dict[int, PlannedSchedule] = {}

    def keep(self, part: Part, answers: Answers) -> None:
        minutes = part.records["slice_minutes"].tolist()
        for i, index in enumerate(part.indices.tolist()):
            schedule = part.schedule(answers, i)
            self.recorded[index] = PlannedSchedule.of(self.numbers[index], schedule, minutes[i])

    def schedules(self) -> list[PlannedSchedule]:
        return [self.recorded[i] for i in sorted(self.recorded.keys() - self.sums.unplanned.keys())]


Task = Survey | SumLoads | AnswerPrices
TASK: TypeAdapter[Task] = TypeAdapter(Annotated[Task, Field(discriminator="task")])
