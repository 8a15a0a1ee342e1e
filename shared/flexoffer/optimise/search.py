"""The loop of column generation: ask the groups at some prices, and mix their answers.

The next prices are the master problem's duals, smoothed towards the best ones so far.
"""

import time
from collections.abc import Sequence

import numpy as np

from flexoffer.engine.answers import Answers
from flexoffer.engine.pool import Pool
from flexoffer.fields import Floats
from flexoffer.optimise.cost_function import CostFunction
from flexoffer.optimise.master import Master
from flexoffer.optimise.offer_group import Column, OfferGroup

_SMOOTHING = 0.8
_PRUNE_EVERY, _IDLE_ROUNDS = 15, 12
_PENALTY_STEP, _HIGHEST_PENALTY = 30, 1e6


class Search:
    def __init__(
        self,
        pool: Pool,
        objective: CostFunction,
        columns: Sequence[Column],
        duals: Floats,
        deadline: float,
    ) -> None:
        """`columns` holds one for each group: the schedules that its offers have now."""
        self.pool, self.objective, self.deadline, self.duals = pool, objective, deadline, duals
        self.columns, self.groups = list(columns), [column.group for column in columns]
        self.settled = np.zeros((objective.zones, len(objective.linear)))
        self.estimate = -np.inf
        """What `duals` say that the optimum is at least, if the groups' answers are optimal."""
        self.bound = -np.inf
        """What they prove, since answers may not be optimal."""
        self.proofs: list[tuple[float, Floats]] = []
        """The bound and the duals that each lower penalty ended with."""
        self.gain = 1e-9
        for column in columns:
            column.share = 1.0

    @property
    def tolerance_eur(self) -> float:
        """Rounds get dearer with each zone, so a search over many settles for a little less."""
        zones = len({group.zone for group in self.groups})
        return min(5e-4 * zones, 5e-3) * self.gain

    @property
    def late(self) -> bool:
        return time.monotonic() > self.deadline

    def mix(self, group: OfferGroup) -> list[Column]:
        return [column for column in self.columns if column.group is group and column.share > 1e-12]

    def blend(self, group: OfferGroup) -> Answers:
        """Each offer's mix of energy, from its given start."""
        answers = group.part.given()
        answers.energy[:] = sum(column.share * column.answers.energy for column in self.mix(group))
        group.part.reprice(answers)
        return answers

    def loads(self) -> Floats:
        loads = self.settled.copy()
        for column in self.columns:
            if column.share:
                loads[column.group.zone] += column.group.weight * column.share * column.load
        return loads

    def value(self) -> float:
        asked = sum(c.group.weight * c.share * c.asked for c in self.columns)
        return self.objective.penalised(self.loads()) + asked

    def remove(self, group: OfferGroup) -> None:
        self.groups.remove(group)
        self.columns = [column for column in self.columns if column.group is not group]

    def admit(self, columns: list[Column]) -> None:
        """Add a group with its columns, of which the first is its mix."""
        columns[0].share = 1.0
        self.groups.append(columns[0].group)
        self.columns += columns

    def raise_penalty_if(self, needed: bool) -> bool:
        objective, before = self.objective, self.objective.penalty
        if needed:
            self.proofs.append((self.bound, self.duals))
            objective.penalty = min(_PENALTY_STEP * before, _HIGHEST_PENALTY * objective.scale)
        return objective.penalty > before

    def run(self, rounds: int, tolerance_eur: float | None = None) -> None:
        """Improve the mix until it is near the estimate, raising the penalty while that helps."""
        objective, begun = self.objective, self.objective.value(self.loads())
        self.estimate, master, smoothing, duals = -np.inf, None, _SMOOTHING, self.duals
        for number in range(rounds + 1):
            late = self.late or number == rounds
            fresh = [] if late else self._ask(duals)
            self.columns += fresh
            if master is None or number % _PRUNE_EVERY == 0:
                master = self._new_master()
            else:
                for column in fresh:
                    master.add(self.groups.index(column.group), column.load, column.asked)
            if not self._solve(master) and not self._solve(master := self._new_master()):
                return
            if late:
                return
            value, loads = self.value(), self.loads()
            self.gain = max(
                self.gain if tolerance_eur else 1e-9, abs(begun - objective.value(loads))
            )
            tolerance = tolerance_eur or self.tolerance_eur
            near = value - self.estimate <= tolerance + 1e-9 * abs(value)
            exceeds = objective.excess_kwh(loads) > 0
            if near and not (exceeds and objective.penalty < _HIGHEST_PENALTY * objective.scale):
                return
            stuck = near or (rounds > 50 and number in (rounds // 2, 3 * rounds // 4))
            raised = self.raise_penalty_if(exceeds and stuck)
            if raised and not self._solve(master := self._new_master()):
                return
            # If smoothed prices drew nothing that the master wants, move nearer to its own.
            useful = any(column.share for column in fresh)
            smoothing = _SMOOTHING if useful else max(smoothing - 0.2, 0.0)
            duals = smoothing * self.duals + (1 - smoothing) * master.duals()

    def _ask(self, duals: Floats) -> list[Column]:
        objective, prices = self.objective, self.objective.prices(duals)
        fresh = list(self.pool.each(lambda group: group.ask(prices[group.zone]), self.groups))
        estimate = objective.linear @ self.settled.sum(axis=0) + duals @ objective.overshoot(
            self.settled
        )
        estimate += sum(c.group.weight * (prices[c.group.zone] @ c.load + c.asked) for c in fresh)
        if estimate > self.estimate:
            self.estimate, self.duals = float(estimate), duals
            self.bound = self.estimate - sum(c.group.weight * c.slack for c in fresh)
        return fresh

    def _new_master(self) -> Master:
        self.columns = [column for column in self.columns if column.idle_rounds < _IDLE_ROUNDS]
        unit = max(float(np.abs(column.load).max()) for column in self.columns) or 1.0
        most = max(group.weight for group in self.groups)
        master = Master(self.objective, [group.zone for group in self.groups], unit, most)
        for column in self.columns:
            master.add(self.groups.index(column.group), column.load, column.asked)
        master.pose(self.settled, np.array([group.weight for group in self.groups]))
        return master

    def _solve(self, master: Master) -> bool:
        if (shares := master.solve()) is None:
            return False
        totals = dict.fromkeys(self.groups, 0.0)
        for column, share in zip(self.columns, shares.tolist(), strict=True):
            totals[column.group] += share
        for column, share in zip(self.columns, shares.tolist(), strict=True):
            column.share = share / totals[column.group]
            column.idle_rounds = 0 if share else column.idle_rounds + 1
        return True
