"""A group of similar offers in one zone, whose answers to prices are the search's columns."""

from dataclasses import dataclass

import numpy as np

from flexoffer.engine.answers import Answers
from flexoffer.engine.part import Part
from flexoffer.fields import Floats


@dataclass(eq=False)
class Column:
    """One schedule for each offer of a group, with their total load and what the owners ask."""

    group: "OfferGroup"
    answers: Answers
    load: Floats
    asked: float
    prices: Floats | None
    """What drew these answers. None for schedules that the offers already had."""
    slack: float = 0.0
    """How much cheaper than these answers the offers' relaxed optimum is."""
    share: float = 0.0
    idle_rounds: int = 0


@dataclass(eq=False)
class OfferGroup:
    part: Part
    zone: int
    kind: int
    weight: float = 1.0
    """How many offers each of these stands for."""

    def column(self, answers: Answers, prices: Floats | None = None) -> Column:
        load = self.part.loads(answers, np.zeros(len(self.part), np.int64), 1)[0]
        return Column(self, answers, load, float(answers.asked[self.part.counted].sum()), prices)

    def ask(self, prices: Floats) -> Column:
        answers, bounds = self.part.respond(prices[None], np.zeros(len(self.part), np.int64))
        column, steerable = self.column(answers, prices), self.part.steerable
        load = self.part.loads(answers, np.where(steerable, 0, -1), 1)[0]
        column.slack = float(prices @ load + (answers.asked - bounds)[steerable].sum())
        return column
