"""Plan a fleet of any size for a goal that ties its offers together.

Column generation runs on a sample of the offers. The others each get one of its price vectors, in
blocks that halve in size, and after each block the search makes up for what they really did. The
sample itself is planned last, exactly.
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
_FEWEST_GROUPS = 4
_GOLDEN = (5**0.5 - 1) / 2


def plan_coupled(partial: PartialPlan, objective: CostFunction, deadline: float) -> Floats:
    """Fill the partial plan. Returns the multipliers that give the lower bound."""
    kinds, sizes, sources = partial.pool.strata()
    labels = (partial.zones * len(Kind) + kinds) * len(partial.pool.sources) + sources
    order = np.lexsort((sizes, labels))
    alike = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    if not objective.members.row.all():
        return _Planner(partial, objective, deadline, alike, kinds).run()
    # Nothing ties the zones together, so each is a small problem of its own.
    duals, zones = np.zeros(len(objective.members.row)), np.unique(partial.zones).tolist()
    for done, zone in enumerate(zones):
        own = [members for members in alike if partial.zones[members[0]] == zone]
        now = time.monotonic()
        planner = _Planner(
            partial,
            objective.of_zone(zone),
            now + (deadline - now) / (len(zones) - done),
            own,
            kinds,
        )
        duals[objective.members.row == zone] = planner.run()
        objective.penalty = max(objective.penalty, planner.objective.penalty)
    return duals


class _Planner:
    def __init__(
        self,
        partial: PartialPlan,
        objective: CostFunction,
        deadline: float,
        alike: list[Ints],
        kinds: Ints,
    ) -> None:
        """`alike` holds the offers of each zone and kind, in order of size."""
        self.partial = partial
        self.pool = partial.pool
        self.objective = objective
        self.deadline = deadline
        # Several groups need fewer rounds than one, and give the threads something to share.
        bands = -(-_FEWEST_GROUPS // len(alike))
        # In this order, any stretch of a group holds small and large offers in fair proportion.
        self.populations = [
            band[np.argsort(np.arange(len(band)) * _GOLDEN % 1, kind="stable")]
            for members in alike
            for band in np.array_split(members, min(bands, len(members)))
        ]
        self.kinds = [int(kinds[members[0]]) for members in self.populations]
        slow = sum(kind in SLOW for kind in self.kinds)
        self.quotas = [
            max(_SLOW_SAMPLE // slow, 8)
            if kind in SLOW
            else max(_SAMPLE // (len(self.kinds) - slow), _LEAST_QUOTA)
            for kind in self.kinds
        ]

    def run(self) -> Floats:
        groups = self._groups(0)
        waiting = {
            group: members[len(group.part) :]
            for group, members in zip(groups, self.populations, strict=True)
        }
        starts = [group.column(group.part.given()) for group in groups]
        search = Search(
            self.pool,
            self.objective,
            starts,
            np.zeros(len(self.objective.members.row)),
            self.deadline,
        )
        for group in groups:
            group.weight = 1 + len(waiting[group]) / len(group.part)
        search.settled = self.partial.loads.copy()
        search.run(_ROUNDS)
        proofs, tolerance = [*search.proofs, (search.bound, search.duals)], search.tolerance_eur / 2
        while any(len(members) for members in waiting.values()):
            self._settle_block(search, waiting)
            search.run(_ROUNDS_A_BLOCK, tolerance / 10)
        for column in finish(search, tolerance):
            self.partial.add(self.partial.store(column.group.part, column.answers))
        for attempt in range(1, _REPAIRS + 1):
            excess = self.objective.excess_kwh(self.partial.loads)
            sampled = any(
                len(m) > quota for m, quota in zip(self.populations, self.quotas, strict=True)
            )
            if not excess or not sampled or search.late:
                break
            self._repair(attempt, search.duals, tolerance)
            if self.objective.excess_kwh(self.partial.loads) > 0.99 * excess:
                break
        # Where a limit cannot be met, a lower penalty's multipliers may prove more.
        loads = self.partial.loads
        return max(proofs, key=lambda p: p[0] - self.objective.allowance(p[1], loads))[1]

    def _groups(self, attempt: int) -> list[OfferGroup]:
        groups = []
        for members, kind, quota in zip(self.populations, self.kinds, self.quotas, strict=True):
            part = self.pool.part(np.sort(np.roll(members, -attempt * quota)[:quota]))
            groups.append(OfferGroup(part, int(self.partial.zones[members[0]]), kind))
        return groups

    def _settle_block(self, search: Search, waiting: dict[OfferGroup, Ints]) -> None:
        """Plan half of the offers that each group still stands for, at the prices of its mix."""
        prices, rows, block = [self.objective.linear], np.empty(len(self.pool), np.int64), []
        for group, members in waiting.items():
            count = min(len(members), (len(members) + len(group.part) + 1) // 2)
            mix, own = search.mix(group), []
            for column in mix:
                own.append(-1 if column.prices is None else len(prices))
                prices.append(self.objective.linear if column.prices is None else column.prices)
            edges = np.cumsum([column.share for column in mix[:-1]])
            picks = np.searchsorted(edges, (np.arange(count) + 0.5) / max(count, 1))
            rows[members[:count]], waiting[group] = np.array(own)[picks], members[count:]
            block.append(members[:count])
            group.weight = 1 + len(waiting[group]) / len(group.part)
        self.partial.ask(np.sort(np.concatenate(block)), np.array(prices), rows, keep=True)
        search.settled = self.partial.loads.copy()

    def _repair(self, attempt: int, duals: Floats, tolerance_eur: float) -> None:
        """Plan another sample again, exactly, with all the others left as they are."""
        before = [group.column(self.partial.recall(group.part)) for group in self._groups(attempt)]
        search = Search(self.pool, self.objective, before, duals, self.deadline)
        search.settled = self.partial.loads - search.loads()
        search.run(_ROUNDS // 2, tolerance_eur)
        proposed = finish(search, tolerance_eur)
        value = self._penalised()
        self._replace(proposed)
        if self._penalised() > value:
            self._replace(before)

    def _penalised(self) -> float:
        return self.objective.penalised(self.partial.loads) + float(self.partial.sums.asked[0])

    def _replace(self, columns: list[Column]) -> None:
        for column in columns:
            self.partial.replace(self.pool.part(column.group.part.indices), column.answers)
