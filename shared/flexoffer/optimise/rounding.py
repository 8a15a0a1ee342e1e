"""Choose one schedule from its mix for each offer whose schedules cannot be averaged."""

from dataclasses import dataclass

import numpy as np

from flexoffer.engine.answers import Answers, copy_answers
from flexoffer.fields import Floats, Ints
from flexoffer.optimise.offer_group import Column, OfferGroup
from flexoffer.optimise.pulses import PHASES, pulsed
from flexoffer.optimise.search import Search

_SWEEPS = 6


@dataclass(eq=False)
class Choice:
    """A group's candidate schedules, and which of them each offer takes."""

    group: OfferGroup
    candidates: list[Answers]
    loads: Floats
    """By candidate, offer and slice."""
    picks: Ints
    widened: bool = False

    @classmethod
    def among(cls, group: OfferGroup, candidates: list[Answers]) -> "Choice":
        choice = cls(
            group,
            [],
            np.empty((0, len(group.part), group.part.grid.slices)),
            np.zeros(len(group.part), np.int64),
        )
        choice.extend(candidates)
        return choice

    def extend(self, candidates: list[Answers]) -> None:
        part = self.group.part
        loads = [part.loads(answers, np.arange(len(part)), len(part)) for answers in candidates]
        self.candidates += candidates
        self.loads = np.concatenate([self.loads, *(load[None] for load in loads)])

    @property
    def picked_loads(self) -> Floats:
        return self.loads[self.picks, np.arange(len(self.picks))]

    def asked(self, offer: int) -> Floats:
        return np.array([answers.asked[offer] for answers in self.candidates])

    def column(self) -> Column:
        answers = self.group.part.given()
        for number, candidate in enumerate(self.candidates):
            takers = np.flatnonzero(self.picks == number)
            copy_answers(candidate, takers, answers, takers)
        return self.group.column(answers)


def round_mixes(search: Search, groups: list[OfferGroup]) -> list[Choice]:
    """Each offer takes the schedule in its mix that keeps the zone's load nearest to the mix's."""
    errors, choices = np.zeros_like(search.settled), []
    for group in groups:
        mix = search.mix(group)
        choice = Choice.among(group, [column.answers for column in mix])
        mixed = np.tensordot([column.share for column in mix], choice.loads, 1)
        if group.part.records["min_active"].any():
            energy, phases = search.blend(group).energy, (np.arange(PHASES) + 0.5) / PHASES
            choice.extend([pulsed(group.part, energy, phase, mix[0].answers) for phase in phases])
        choices.append((choice, (choice.loads - mixed).transpose(1, 0, 2).copy()))
    for sweep in range(_SWEEPS):
        for choice, offsets in choices:
            error = errors[choice.group.zone]
            for offer, own in enumerate(offsets):
                error -= own[choice.picks[offer]] * (sweep > 0)
                choice.picks[offer] = np.argmin(np.square(own + error).sum(axis=1))
                error += own[choice.picks[offer]]
    return [choice for choice, _ in choices]
