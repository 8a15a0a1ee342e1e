"""The LP of one asset that modulates: a baseline, and reserves within its power limits.

Costs are in thousandths of a euro, which is what EUR/MWh times kWh gives.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

from flexoffer.directions import DECREASE, INCREASE, SIGNS
from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import NEGLIGIBLE_KWH, Allocation, Asset
from flexoffer.stores.arrays import Stores
from flexoffer.stores.lp import (
    Discharge,
    Expression,
    StoreRows,
    add_mean_floors,
    add_row,
    add_store,
)

# Presolve would keep a changed model from starting at its last basis.
_WARM_STARTS = "use_preprocessing: false use_dual_simplex: true"
_MEAN_TOLERANCE = 1e-7


class Infeasible(Exception):
    pass


class AssetProgramme:
    """The variables and rows that the safe model and the paper's models have in common."""

    def __init__(
        self,
        asset: Asset,
        price: Floats,
        worth: Floats,
        most_reserve_kwh: Floats,
        beside: "AssetProgramme | None",
    ) -> None:
        """The arrays are on the grid. It joins the LP of the one `beside` it, and its objective."""
        self.asset = asset
        self._solver: Any = beside._solver if beside else _new_solver()
        self._objective = self._solver.Objective()
        self._discharges: list[Discharge] = beside._discharges if beside else []
        self._extent: list[list[Expression]] = []
        span, (least, most) = asset.span, asset.bounds_kwh
        caps = np.clip(most_reserve_kwh[:, span], 0, most - least)
        self.baseline = self.variables(least, most, price[span])
        self.increase, self.decrease = map(self.variables, 0 * caps, caps, -worth[:, span])
        for t, planned in enumerate(self.baseline):
            if caps[INCREASE, t]:
                self.row(-np.inf, most[t], [(planned, 1), (self.increase[t], 1)])
            if caps[DECREASE, t]:
                self.row(least[t], np.inf, [(planned, 1), (self.decrease[t], -1)])
        self.planned: list[Expression] = [[(each, 1)] for each in self.baseline]
        self.reserves: list[list[Expression]] = [
            [[(each, 1)] for each in side] for side in (self.increase, self.decrease)
        ]

    def extent(self) -> list[list[Expression]]:
        """How far the load can go in each direction. Once this is called, it is a limit."""
        if not self._extent:
            bounds = self.asset.bounds_kwh[1], -self.asset.bounds_kwh[0]
            for sign, swings, most in zip(SIGNS, self._swings(), bounds, strict=True):
                self._extent.append([[(self.baseline[t], sign), *s] for t, s in enumerate(swings)])
                for terms, each in zip(self._extent[-1], most.tolist(), strict=True):
                    self.row(-np.inf, each, terms)
        return self._extent

    def _swings(self) -> list[list[Expression]]:
        return self.reserves

    @property
    def is_settled(self) -> bool:
        """Whether the last solution needs no `solve` of this asset's own."""
        return True

    def variables(self, low: Floats, high: Floats, cost: Floats | None = None) -> list[Any]:
        new = self._solver.NumVar
        made = [new(a, b, "") for a, b in zip(low.tolist(), high.tolist(), strict=True)]
        for variable, each in zip(made, () if cost is None else cost.tolist(), strict=False):
            self._objective.SetCoefficient(variable, each)
        return made

    def row(self, low: float, high: float, terms: Expression) -> Any:
        return add_row(self._solver, low, high, terms)

    def keep_store(self, store: Stores, energy: Sequence[Expression]) -> StoreRows:
        """Keep the store within its limits under this energy."""
        rows = add_store(self._solver, store, energy, _MEAN_TOLERANCE)
        self._discharges += rows.discharges
        return rows

    def keep_means(self, store: Stores, levels: Sequence[Expression]) -> None:
        add_mean_floors(self._solver, store, levels, _MEAN_TOLERANCE)

    def charge_distance(
        self, values: Sequence[Expression], centre: Floats, above: Floats, below: Floats
    ) -> None:
        """Add a cost for each value's distance above and below the centre."""
        none, unbounded = self.asset.each(0.0), self.asset.each(np.inf)
        over, under = (self.variables(none, unbounded, cost) for cost in (above, below))
        for t, terms in enumerate(values):
            self.row(centre[t], centre[t], [*terms, (over[t], -1), (under[t], 1)])

    def charge_deviations(self, energy: Sequence[Expression]) -> None:
        """Add what the owner asks for leaving the default schedule."""
        asset = self.asset
        if asset.offer.deviation_prices:
            default_kwh = asset.offer.default_schedule.energy_kwh / asset.cop
            self.charge_distance(energy, default_kwh, *asked_eur_per_mwh(asset))

    def charge_discomfort(self, levels: Sequence[Any], eur_per_k_hour: float) -> None:
        usual, cost = discomfort_cost(self.asset, eur_per_k_hour)
        if cost.any():
            self.charge_distance([[(level, 1)] for level in levels], usual, cost, cost)

    def level_products(self, products: Floats) -> None:
        """Hold the baseline at one power through each day-ahead product, if that is feasible."""
        own, (least, most) = products[self.asset.span], self.asset.bounds_kwh
        steerable = most > least
        inside = np.flatnonzero((own[1:] == own[:-1]) & steerable[1:] & steerable[:-1])
        rows = [self.row(0, 0, [(self.baseline[t], 1), (self.baseline[t + 1], -1)]) for t in inside]
        if rows and self._solver.Solve() != self._solver.OPTIMAL:
            for row in rows:
                row.SetBounds(-np.inf, np.inf)

    def relaxed_eur(self) -> float:
        """What the asset earns if a battery may charge and discharge at once."""
        if self._solver.Solve() != self._solver.OPTIMAL:
            raise Infeasible
        return -float(self._objective.Value()) / 1000

    def solve(self) -> float:
        """Solve until no battery charges and discharges at once. Returns the earnings in EUR."""
        while True:
            earned_eur, burning = self.relaxed_eur(), []
            for energy, given, row in self._discharges:
                net = _value(energy)
                if given.solution_value() > max(-net, 0) + NEGLIGIBLE_KWH:
                    burning.append(given if net >= 0 else row)
            if not burning:
                return earned_eur
            for side in burning:
                side.SetUb(0)

    def reserve_kwh(self) -> Floats:
        found = np.array([solution_values(self.increase), solution_values(self.decrease)])
        return np.where(found > NEGLIGIBLE_KWH, found, 0.0)

    def allocation(self) -> Allocation:
        allocation = Allocation.without_reserve(self.asset.drawing(solution_values(self.baseline)))
        allocation.reserve_kwh[:, self.asset.span] = self.reserve_kwh()
        if not self._extent:
            return allocation
        extent_kwh = np.zeros_like(allocation.reserve_kwh)
        extent_kwh[:, self.asset.span] = [list(map(_value, row)) for row in self._extent]
        return replace(allocation, extent_kwh=extent_kwh)


def _new_solver() -> Any:
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetSolverSpecificParametersAsString(_WARM_STARTS)
    return solver


def discomfort_cost(asset: Asset, eur_per_k_hour: float) -> tuple[Floats, Floats]:
    """A heated store's usual level in each slice, and what a kelvin away from it costs."""
    offer = asset.offer
    if not (eur_per_k_hour and offer.state and offer.vector == "heat"):
        return asset.each(0.0), asset.each(0.0)
    usual = offer.state.replay(offer.default_schedule.energy_kwh)
    return usual, asset.each(1000 * eur_per_k_hour * asset.grid.slice_hours)


def asked_eur_per_mwh(asset: Asset) -> Floats:
    """The owner's deviation prices for electricity, with a row for each direction."""
    asked = asset.offer.deviation_prices
    sides = (asked.increase_eur_per_kwh, asked.decrease_eur_per_kwh) if asked else (0.0, 0.0)
    return np.array([1000 * side * asset.cop for side in sides])


def _value(terms: Expression) -> float:
    return float(sum(sign * each.solution_value() for each, sign in terms))


def solution_values(variables: Sequence[Any]) -> Floats:
    return np.array([variable.solution_value() for variable in variables])
