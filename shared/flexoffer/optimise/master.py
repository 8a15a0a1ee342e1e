"""The master problem of column generation: an LP, or a MILP, that mixes the groups' columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

from flexoffer.fields import Floats
from flexoffer.optimise.cost_function import CostFunction

_MILP_SETTINGS = """
limits/totalnodes = 50
separating/maxroundsroot = 1
separating/maxrounds = 0
branching/pscost/priority = 100000
presolving/maxrestarts = 0
"""


class Master:
    """Each group takes a mix of its columns, times its weight. The units keep numbers near one."""

    def __init__(
        self,
        objective: CostFunction,
        zones: Sequence[int],
        unit_kwh: float,
        unit_weight: float = 1.0,
        whole: bool = False,
    ) -> None:
        self._objective, self._zones, self._unit = objective, zones, unit_kwh
        self._unit_weight = unit_weight
        self._lp = lp = pywraplp.Solver.CreateSolver("SCIP" if whole else "GLOP")
        # A node limit, unlike a time limit, repeats. Without presolve, GLOP starts warm.
        lp.SetSolverSpecificParametersAsString(
            _MILP_SETTINGS if whole else "use_preprocessing: false use_scaling: false"
        )
        self._lp_objective, members = lp.Objective(), objective.members
        self._mixes = [lp.Constraint(0, 0) for _ in zones]
        self._columns: list[Any] = []
        self._heights = [lp.NumVar(0, np.inf, "") for _ in objective.worth]
        hinged = np.zeros((objective.zones, len(objective.linear)), bool)
        hinged[members.row, members.slice] = True
        self._hinged = [np.flatnonzero(row | hinged[0]) for row in hinged]
        loads, self._balances = {}, list[list[Any]]()
        for zone, own in enumerate(self._hinged):
            self._balances.append([lp.Constraint(0, 0) for _ in own])
            for t, balance in zip(own.tolist(), self._balances[zone], strict=True):
                loads[zone, t] = lp.NumVar(-np.inf, np.inf, "")
                balance.SetCoefficient(loads[zone, t], -1)
        self._members = [lp.Constraint(-np.inf, 0) for _ in members.row]
        for constraint, row, t, sign, _, hinge in zip(
            self._members, *(m.tolist() for m in members), strict=True
        ):
            constraint.SetCoefficient(self._heights[hinge], -1)
            for zone in [row] if row else range(objective.zones):
                constraint.SetCoefficient(loads[zone, t], sign)

    def add(self, group: int, load: Floats, asked: float, whole: bool = False) -> None:
        lp, zone = self._lp, self._zones[group]
        share = lp.BoolVar("") if whole else lp.NumVar(0, np.inf, "")
        self._columns.append(share)
        self._mixes[group].SetCoefficient(share, 1)
        self._lp_objective.SetCoefficient(
            share, self._in_lp(float(self._objective.linear @ load) + asked)
        )
        amounts = (load[self._hinged[zone]] / self._unit).tolist()
        for balance, amount in zip(self._balances[zone], amounts, strict=True):
            if abs(amount) > 1e-12:
                balance.SetCoefficient(share, amount)

    def pose(self, settled: Floats, weights: Floats) -> None:
        """Set the load that is beyond choice, each group's weight, and the present penalty."""
        spare = (-self._objective.overshoot(settled) / (self._unit * self._unit_weight)).tolist()
        for constraint, most in zip(self._members, spare, strict=True):
            constraint.SetUb(most)
        for mix, weight in zip(self._mixes, (weights / self._unit_weight).tolist(), strict=True):
            mix.SetBounds(weight, weight)
        for height, cost in zip(self._heights, self._objective.hinge_costs.tolist(), strict=True):
            self._lp_objective.SetCoefficient(height, cost / self._objective.scale)

    def start_from(self, shares: Sequence[float]) -> None:
        self._lp.SetHint(self._columns, [float(share) for share in shares])

    def solve(self) -> Floats | None:
        """Each column's share, or None if the solver failed."""
        if self._lp.Solve() not in (self._lp.OPTIMAL, self._lp.FEASIBLE):
            return None
        return np.maximum([share.solution_value() for share in self._columns], 0.0)

    def duals(self) -> Floats:
        found = np.array([-constraint.dual_value() for constraint in self._members])
        return self._objective.feasible(found * self._objective.scale)

    def _in_lp(self, eur: float) -> float:
        return float(eur / (self._objective.scale * self._unit))
