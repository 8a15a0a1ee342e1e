"""Offers that cannot mix schedules each take one: first by rounding, then by a small MILP."""

from dataclasses import dataclass

import numpy as np

from flexoffer.engine.layout import Answers, copy_answers
from flexoffer.fields import Floats, Ints
from flexoffer.optimise.crew import Column, Crew
from flexoffer.optimise.master import Master
from flexoffer.optimise.search import Search
from flexoffer.optimise.terms import Terms

MAX_FREE_OFFERS = 30
_SWEEPS = 6


@dataclass(eq=False)
class Choice:
    """A crew's candidate schedules, and which of them each offer takes."""

    crew: Crew
    candidates: list[Answers]
    loads: Floats
    """By candidate, offer and slice."""
    picks: Ints

    @classmethod
    def among(cls, crew: Crew, candidates: list[Answers]) -> "Choice":
        choice = cls(
            crew,
            [],
            np.empty((0, len(crew.part), crew.part.grid.slices)),
            np.zeros(len(crew.part), np.int64),
        )
        choice.extend(candidates)
        return choice

    def extend(self, candidates: list[Answers]) -> None:
        part = self.crew.part
        loads = [part.loads(answers, np.arange(len(part)), len(part)) for answers in candidates]
        self.candidates += candidates
        self.loads = np.concatenate([self.loads, *(load[None] for load in loads)])

    @property
    def picked_loads(self) -> Floats:
        return self.loads[self.picks, np.arange(len(self.picks))]

    def column(self) -> Column:
        answers = self.crew.part.given()
        for number, candidate in enumerate(self.candidates):
            takers = np.flatnonzero(self.picks == number)
            copy_answers(candidate, takers, answers, takers)
        return self.crew.column(answers)


def round_mixes(search: Search, crews: list[Crew]) -> list[Choice]:
    """Each offer takes the schedule in its mix that keeps the zone's load nearest to the mix's."""
    errors, choices = np.zeros_like(search.settled), []
    for crew in crews:
        mix = search.mix(crew)
        choice = Choice.among(crew, [column.answers for column in mix])
        mixed = np.tensordot([column.share for column in mix], choice.loads, 1)
        choices.append((choice, (choice.loads - mixed).transpose(1, 0, 2).copy()))
    for sweep in range(_SWEEPS):
        for choice, offsets in choices:
            error = errors[choice.crew.zone]
            for offer, own in enumerate(offsets):
                error -= own[choice.picks[offer]] * (sweep > 0)
                choice.picks[offer] = np.argmin(np.square(own + error).sum(axis=1))
                error += own[choice.picks[offer]]
    return [choice for choice, _ in choices]


def widen(search: Search, choice: Choice, loads: Floats) -> None:
    """Add every start of a fixed profile, and each offer's best reply to all the others."""
    part, terms, zone = choice.crew.part, search.terms, choice.crew.zone
    candidates = []
    for shift in range(
        int(part.records["starts"].max()) if part.records["starts"].max() > 1 else 0
    ):
        candidates.append(part.shifted(shift))
    draws = np.maximum(np.abs(choice.loads).max(axis=(0, 2)), 1e-6)
    prices = [
        _marginal_prices(terms, loads, zone, own, draw)
        for own, draw in zip(choice.picked_loads, draws, strict=True)
    ]
    choice.extend([*candidates, part.respond(np.array(prices), np.arange(len(part)))[0]])


def _marginal_prices(terms: Terms, loads: Floats, zone: int, own: Floats, draw: float) -> Floats:
    """What a kWh costs in each slice if the offer draws fully there, and the others stay put."""
    others, members = loads.copy(), terms.members
    others[zone] -= own
    # A peak is only worth lowering as a whole, so its members count from just under its height.
    shared = np.bincount(members.hinge)[members.hinge] > 1
    before = terms.overshoot(others) - shared * 0.999 * terms.hinges(loads)[members.hinge]
    rise = np.maximum(before + members.sign * draw, 0) - np.maximum(before, 0)
    costs = terms.hinge_costs[members.hinge] * rise * np.isin(members.row, (0, zone)) / draw
    return terms.linear + np.bincount(members.slice, costs, len(terms.linear))


def choose_by_milp(search: Search, choices: list[Choice], loads: Floats) -> bool:
    """Choose again for the offers that matter most, together with the other crews' mixes."""
    terms = search.terms
    tight = terms.overshoot(loads) >= terms.hinges(loads)[terms.members.hinge] - 1e-6
    stakes = np.abs(terms.prices(terms.hinge_costs[terms.members.hinge] * tight) - terms.linear)
    ranked = [
        (-stake, number, offer)
        for number, choice in enumerate(choices)
        for offer, stake in enumerate(
            (np.abs(choice.loads - choice.picked_loads) @ (stakes[choice.crew.zone] + 1e-9)).max(0)
        )
        if stake > 0
    ]
    free = [(choices[number], offer) for _, number, offer in sorted(ranked)[:MAX_FREE_OFFERS]]
    zones = [choice.crew.zone for choice, _ in free] + [crew.zone for crew in search.crews]
    master, settled, options = Master(terms, zones, 1.0, whole=True), search.settled.copy(), []
    for group, (choice, offer) in enumerate(free):
        settled[choice.crew.zone] -= choice.loads[choice.picks[offer], offer]
        asked = np.array([answers.asked[offer] for answers in choice.candidates])
        rows = np.column_stack([choice.loads[:, offer], asked]).round(9)
        for number in sorted(np.unique(rows, axis=0, return_index=True)[1].tolist()):
            master.add(group, choice.loads[number, offer], asked[number], whole=True)
            options.append((choice, offer, number))
    for column in search.columns:
        master.add(len(free) + search.crews.index(column.crew), column.load, column.asked)
    master.pose(settled, np.ones(len(zones)))
    if not free or (shares := master.solve()) is None:
        return False
    for (choice, offer, number), share in zip(options, shares, strict=False):
        if share > 0.5:
            choice.picks[offer] = number
    return True
