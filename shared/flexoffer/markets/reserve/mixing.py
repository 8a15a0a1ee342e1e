"""Find the most that a fleet delivers in every slice of a call, by column generation.

The fleet answers weights on the call's slices. A small LP mixes the answers to lift the weakest
slice, and its duals are the next weights. That is how devices come to take turns.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp

from flexoffer.fields import Floats

_TOLERANCE = 1e-4
_ROUNDS_A_BLOCK = 25
_SMOOTHING = 0.7
_LEAST_WEIGHT = 1e-7
"""Keeps an answer from working against a slice for no gain."""


class Mix(NamedTuple):
    weights: Floats
    """By answer and slice."""
    shares: Floats
    delivered_kwh: Floats
    """By slice."""


def best_mix(answer: Callable[[Floats], Floats], given_kwh: Floats) -> Mix:
    """`answer` maximises the weighted kWh. `given_kwh` is delivered besides."""
    blocks = len(given_kwh)
    weights = centre = np.full(blocks, 1 / blocks)
    asked, answers = [weights], [answer(weights)]
    bound = float(weights @ (answers[0] + given_kwh))
    if np.min(answers[0] + given_kwh) >= bound - 1e-9:
        return Mix(weights[None], np.ones(1), answers[0] + given_kwh)
    master = _Master(given_kwh, float(np.abs([answers[0], given_kwh]).max()))
    master.add(answers[0])
    smoothing = _SMOOTHING
    for _ in range(_ROUNDS_A_BLOCK * blocks):
        least, duals = master.solve()
        if bound - least <= _TOLERANCE * bound + 1e-6:
            break
        weights = smoothing * centre + (1 - smoothing) * duals + _LEAST_WEIGHT
        asked.append(weights)
        answers.append(answer(weights))
        master.add(answers[-1])
        total = answers[-1] + given_kwh
        if (worth := float(weights @ total / weights.sum())) < bound:
            bound, centre = worth, weights
        improves = bool(duals @ total > least + 1e-9)
        if not (improves or smoothing):
            break
        smoothing = _SMOOTHING * improves
    shares = master.shares()
    used = shares > 0
    return Mix(np.array(asked)[used], shares[used], shares @ answers + given_kwh)


class _Master:
    """The shares may sum to less than one, since keeping to the baseline is an answer too."""

    def __init__(self, given_kwh: Floats, unit_kwh: float) -> None:
        self._unit, self._columns = unit_kwh, list[Any]()
        self._lp = lp = pywraplp.Solver.CreateSolver("GLOP")
        lp.SetSolverSpecificParametersAsString("use_preprocessing: false use_scaling: false")
        self._least, self._whole = lp.NumVar(-np.inf, np.inf, ""), lp.Constraint(0, 1)
        self._slices = [lp.Constraint(-kwh / unit_kwh, np.inf) for kwh in given_kwh.tolist()]
        for row in self._slices:
            row.SetCoefficient(self._least, -1)
        lp.Objective().SetCoefficient(self._least, -1)

    def add(self, delivered_kwh: Floats) -> None:
        self._columns.append(share := self._lp.NumVar(0, np.inf, ""))
        self._whole.SetCoefficient(share, 1)
        for row, amount in zip(self._slices, (delivered_kwh / self._unit).tolist(), strict=True):
            if abs(amount) > 1e-10:
                row.SetCoefficient(share, amount)

    def solve(self) -> tuple[float, Floats]:
        if self._lp.Solve() != self._lp.OPTIMAL:
            self._lp.SetSolverSpecificParametersAsString("solve_dual_problem: ALWAYS_DO")
            if self._lp.Solve() != self._lp.OPTIMAL:
                raise RuntimeError("the LP that mixes a call's answers could not be solved")
        duals = np.maximum([row.dual_value() for row in self._slices], 0.0)
        return self._least.solution_value() * self._unit, duals

    def shares(self) -> Floats:
        self.solve()
        shares = np.maximum([share.solution_value() for share in self._columns], 0.0)
        return np.asarray(shares / max(shares.sum(), 1.0))
