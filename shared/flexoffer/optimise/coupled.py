"""A plan for a goal with hinges, for a fleet of any size.

The search runs on a sample. The other offers each get one of its price vectors, in halving blocks,
and after each block the search makes up for what they really did. The sample goes last, exactly.
"""

import time

import numpy as np

from flexoffer.engine.kinds import SLOW, Kind
from flexoffer.engine.partial_plan import PartialPlan
from flexoffer.fields import Floats, Ints
from flexoffer.optimise.cost_function import CostFunction
from flexoffer.optimise.finish import finish
from flexoffer.optimise.offer_group import Column, OfferGroup
from flexoffer.optimise.search import Search

_SAMPLE, _SLOW_SAMPLE, _LEAST_QUOTA = 1600, 48, 50
_ROUNDS, _ROUNDS_A_BLOCK = 300, 12
_REPAIRS = 4
_FEWEST_CREWS = 4
_GOLDEN = (5**0.5 - 1) / 2


def plan_coupled(outcome: PartialPlan, terms: CostFunction, deadline: float) -> Floats:
    """Fill the outcome. Returns the multipliers for the bound."""
    kinds, sizes, sources = outcome.pool.strata()
    labels = (outcome.zones * len(Kind) + kinds) * len(outcome.pool.sources) + sources
    order = np.lexsort((sizes, labels))
    alike = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    if not terms.members.row.all():
        return _Planner(outcome, terms, deadline, alike, kinds).run()
    # Nothing ties the zones together, so each is a small problem of its own.
    duals, zones = np.zeros(len(terms.members.row)), np.unique(outcome.zones).tolist()
    for done, zone in enumerate(zones):
        own = [members for members in alike if outcome.zones[members[0]] == zone]
        now = time.monotonic()
        planner = _Planner(
            outcome, terms.of_zone(zone), now + (deadline - now) / (len(zones) - done), own, kinds
        )
        duals[terms.members.row == zone] = planner.run()
        terms.penalty = max(terms.penalty, planner.terms.penalty)
    return duals


class _Planner:
    def __init__(
        self,
        outcome: PartialPlan,
        terms: CostFunction,
        deadline: float,
        alike: list[Ints],
        kinds: Ints,
    ) -> None:
        """`alike` holds the offers of each zone and kind, in order of size."""
        self.outcome, self.pool, self.terms, self.deadline = outcome, outcome.pool, terms, deadline
        # Several crews need fewer rounds than one, and give the threads something to share.
        bands = -(-_FEWEST_CREWS // len(alike))
        # In this order, any stretch of a group holds small and large offers in fair proportion.
        self.groups = [
            band[np.argsort(np.arange(len(band)) * _GOLDEN % 1, kind="stable")]
            for members in alike
            for band in np.array_split(members, min(bands, len(members)))
        ]
        self.kinds = [int(kinds[members[0]]) for members in self.groups]
        slow = sum(kind in SLOW for kind in self.kinds)
        self.quotas = [
            max(_SLOW_SAMPLE // slow, 8)
            if kind in SLOW
            else max(_SAMPLE // (len(self.kinds) - slow), _LEAST_QUOTA)
            for kind in self.kinds
        ]

    def run(self) -> Floats:
        crews = self._crews(0)
        waiting = {
            crew: members[len(crew.part) :]
            for crew, members in zip(crews, self.groups, strict=True)
        }
        starts = [crew.column(crew.part.given()) for crew in crews]
        search = Search(
            self.pool, self.terms, starts, np.zeros(len(self.terms.members.row)), self.deadline
        )
        for crew in crews:
            crew.weight = 1 + len(waiting[crew]) / len(crew.part)
        search.settled = self.outcome.loads.copy()
        search.run(_ROUNDS)
        proofs, tolerance = [*search.proofs, (search.floor, search.duals)], search.tolerance_eur / 2
        while any(len(members) for members in waiting.values()):
            self._settle_block(search, waiting)
            search.run(_ROUNDS_A_BLOCK, tolerance / 10)
        for column in finish(search, tolerance):
            self.outcome.add(self.outcome.store(column.crew.part, column.answers))
        for turn in range(1, _REPAIRS + 1):
            excess = self.terms.excess_kwh(self.outcome.loads)
            sampled = any(len(m) > quota for m, quota in zip(self.groups, self.quotas, strict=True))
            if not excess or not sampled or search.late:
                break
            self._repair(turn, search.duals, tolerance)
            if self.terms.excess_kwh(self.outcome.loads) > 0.99 * excess:
                break
        # Where a limit cannot be met, a lower penalty's multipliers may prove more.
        return max(proofs, key=lambda p: p[0] - self.terms.allowance(p[1], self.outcome.loads))[1]

    def _crews(self, turn: int) -> list[OfferGroup]:
        crews = []
        for members, kind, quota in zip(self.groups, self.kinds, self.quotas, strict=True):
            part = self.pool.part(np.sort(np.roll(members, -turn * quota)[:quota]))
            crews.append(OfferGroup(part, int(self.outcome.zones[members[0]]), kind))
        return crews

    def _settle_block(self, search: Search, waiting: dict[OfferGroup, Ints]) -> None:
        """Give half of what each crew still stands for the prices of its mix, in their shares."""
        prices, rows, block = [self.terms.linear], np.empty(len(self.pool), np.int64), []
        for crew, members in waiting.items():
            count = min(len(members), (len(members) + len(crew.part) + 1) // 2)
            mix, own = search.mix(crew), []
            for column in mix:
                own.append(-1 if column.prices is None else len(prices))
                prices.append(self.terms.linear if column.prices is None else column.prices)
            edges = np.cumsum([column.share for column in mix[:-1]])
            picks = np.searchsorted(edges, (np.arange(count) + 0.5) / max(count, 1))
            rows[members[:count]], waiting[crew] = np.array(own)[picks], members[count:]
            block.append(members[:count])
            crew.weight = 1 + len(waiting[crew]) / len(crew.part)
        self.outcome.ask(np.sort(np.concatenate(block)), np.array(prices), rows, keep=True)
        search.settled = self.outcome.loads.copy()

    def _repair(self, turn: int, duals: Floats, tolerance_eur: float) -> None:
        """Plan another sample again, exactly, with all the others left as they are."""
        before = [crew.column(self.outcome.recall(crew.part)) for crew in self._crews(turn)]
        search = Search(self.pool, self.terms, before, duals, self.deadline)
        search.settled = self.outcome.loads - search.loads()
        search.run(_ROUNDS // 2, tolerance_eur)
        proposed = finish(search, tolerance_eur)
        value = self._penalised()
        self._replace(proposed)
        if self._penalised() > value:
            self._replace(before)

    def _penalised(self) -> float:
        return self.terms.penalised(self.outcome.loads) + float(self.outcome.sums.asked[0])

    def _replace(self, columns: list[Column]) -> None:
        for column in columns:
            self.outcome.replace(self.pool.part(column.crew.part.indices), column.answers)
