"""One modulating site's LP: a baseline, and reserves within the headroom around it.

Costs are in thousandths of a euro, which is what EUR/MWh times kWh gives.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp

from flexoffer.fields import Floats
from flexoffer.markets.afrr.sites import NEGLIGIBLE_KWH, SIGNS, Holding, Site, Store

Terms = list[tuple[Any, float]]
"""Variables with their coefficients."""
# Presolve would keep a changed model from starting at its last basis.
_WARM_STARTS = "use_preprocessing: false use_dual_simplex: true"


class Infeasible(Exception):
    pass


class StoreDynamics(NamedTuple):
    """A store's variables, and the rows that lead from each level to the next."""

    levels: list[Any]
    steps: list[Any]

    def found(self) -> Floats:
        return _values(self.levels)

    def prices(self, store: Store) -> Floats:
        """What one more unit of each level costs in the slices after it."""
        duals = np.array([step.dual_value() for step in self.steps])
        return np.append((duals * store.retention)[1:], 0.0)


class SiteProgramme:
    def __init__(
        self,
        site: Site,
        price: Floats,
        worth: Floats,
        most_reserve_kwh: Floats,
        beside: "SiteProgramme | None",
    ) -> None:
        """The arrays are on the grid. It joins the LP of the one `beside` it, and its objective."""
        self.site = site
        self._solver: Any = beside._solver if beside else _new_solver()
        self._objective = self._solver.Objective()
        self._discharges: list[tuple[Terms, Any, Any]] = beside._discharges if beside else []
        self._reach: list[list[Terms]] = []
        span, (least, most) = site.span, site.bounds_kwh
        caps = np.clip(most_reserve_kwh[:, span], 0, most - least)
        self.baseline = self.variables(least, most, price[span])
        self.increase, self.decrease = map(self.variables, 0 * caps, caps, -worth[:, span])
        for t, planned in enumerate(self.baseline):
            if caps[0, t]:
                self.row(-np.inf, most[t], [(planned, 1), (self.increase[t], 1)])
            if caps[1, t]:
                self.row(least[t], np.inf, [(planned, 1), (self.decrease[t], -1)])
        self.planned: list[Terms] = [[(each, 1)] for each in self.baseline]
        self.reserves: list[list[Terms]] = [
            [[(each, 1)] for each in side] for side in (self.increase, self.decrease)
        ]

    def reach(self) -> list[list[Terms]]:
        """How far the load can go in each direction. Once asked, the holding keeps to that."""
        if not self._reach:
            bounds = self.site.bounds_kwh[1], -self.site.bounds_kwh[0]
            for sign, swings, most in zip(SIGNS, self._swings(), bounds, strict=True):
                self._reach.append([[(self.baseline[t], sign), *s] for t, s in enumerate(swings)])
                for terms, each in zip(self._reach[-1], most.tolist(), strict=True):
                    self.row(-np.inf, each, terms)
        return self._reach

    def _swings(self) -> list[list[Terms]]:
        return self.reserves

    @property
    def is_settled(self) -> bool:
        """Whether the last solution needs no `solve` of this site's own."""
        return True

    def variables(self, low: Floats, high: Floats, cost: Floats | None = None) -> list[Any]:
        new = self._solver.NumVar
        made = [new(a, b, "") for a, b in zip(low.tolist(), high.tolist(), strict=True)]
        for variable, each in zip(made, () if cost is None else cost.tolist(), strict=False):
            self._objective.SetCoefficient(variable, each)
        return made

    def row(self, low: float, high: float, terms: Terms) -> Any:
        row = self._solver.Constraint(low, high)
        for variable, coefficient in terms:
            row.SetCoefficient(variable, coefficient)
        return row

    def keep_store(self, store: Store, energy: Sequence[Terms]) -> StoreDynamics:
        """Keep the store within its limits under this energy."""
        steps = []
        levels, least = self.variables(store.low, store.high), self.site.bounds_kwh[0]
        for t, (kept, gain, loss, drift) in enumerate(zip(*store[1:5], strict=True)):
            terms = [(levels[t], 1.0), *((each, -gain * sign) for each, sign in energy[t])]
            if loss != gain and least[t] < 0:
                given = self._solver.NumVar(0, -least[t], "")
                row = self.row(0, np.inf, [*energy[t], (given, 1)])
                self._discharges.append((energy[t], given, row))
                terms.append((given, loss - gain))
            known = drift if t else drift + kept * store.initial
            steps.append(self.row(known, known, [*terms, (levels[t - 1], -kept)] if t else terms))
        self.keep_means(store, [[(level, 1)] for level in levels])
        return StoreDynamics(levels, steps)

    def keep_means(self, store: Store, levels: Sequence[Terms]) -> None:
        for mean in store.means:
            window = levels[mean.first_slice : mean.end_slice]
            terms = [(each, sign / len(window)) for level in window for each, sign in level]
            self.row(mean.low - 1e-7, np.inf, terms)

    def charge_distance(
        self, values: Sequence[Terms], centre: Floats, above: Floats, below: Floats
    ) -> None:
        none, unbounded = self.site.each(0.0), self.site.each(np.inf)
        over, under = (self.variables(none, unbounded, cost) for cost in (above, below))
        for t, terms in enumerate(values):
            self.row(centre[t], centre[t], [*terms, (over[t], -1), (under[t], 1)])

    def charge_deviations(self, energy: Sequence[Terms]) -> None:
        """At the owner's own prices."""
        site = self.site
        if site.offer.deviation_prices:
            default_kwh = site.offer.default_schedule.energy_kwh / site.cop
            self.charge_distance(energy, default_kwh, *asked_eur_per_mwh(site))

    def charge_discomfort(self, levels: Sequence[Any], eur_per_k_hour: float) -> None:
        usual, cost = discomfort_cost(self.site, eur_per_k_hour)
        if cost.any():
            self.charge_distance([[(level, 1)] for level in levels], usual, cost, cost)

    def level_products(self, products: Floats) -> None:
        """One power through each day-ahead product, if the site can do that."""
        own, (least, most) = products[self.site.span], self.site.bounds_kwh
        steerable = most > least
        inside = np.flatnonzero((own[1:] == own[:-1]) & steerable[1:] & steerable[:-1])
        rows = [self.row(0, 0, [(self.baseline[t], 1), (self.baseline[t + 1], -1)]) for t in inside]
        if rows and self._solver.Solve() != self._solver.OPTIMAL:
            for row in rows:
                row.SetBounds(-np.inf, np.inf)

    def relaxed_eur(self) -> float:
        """What the site earns if a battery may charge and discharge at once."""
        if self._solver.Solve() != self._solver.OPTIMAL:
            raise Infeasible
        return -float(self._objective.Value()) / 1000

    def solve(self) -> float:
        """What the site earns, in EUR."""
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
        found = np.array([_values(self.increase), _values(self.decrease)])
        return np.where(found > NEGLIGIBLE_KWH, found, 0.0)

    def holding(self) -> Holding:
        holding = Holding.without_reserve(self.site.drawing(_values(self.baseline)))
        holding.reserve_kwh[:, self.site.span] = self.reserve_kwh()
        if not self._reach:
            return holding
        reach_kwh = np.zeros_like(holding.reserve_kwh)
        reach_kwh[:, self.site.span] = [list(map(_value, row)) for row in self._reach]
        return replace(holding, reach_kwh=reach_kwh)


def _new_solver() -> Any:
    solver = pywraplp.Solver.CreateSolver("GLOP")
    solver.SetSolverSpecificParametersAsString(_WARM_STARTS)
    return solver


def discomfort_cost(site: Site, eur_per_k_hour: float) -> tuple[Floats, Floats]:
    """A heated store's usual level in each slice, and what a kelvin away from it costs."""
    offer = site.offer
    if not (eur_per_k_hour and offer.state and offer.vector == "heat"):
        return site.each(0.0), site.each(0.0)
    usual = offer.state.replay(offer.default_schedule.energy_kwh)
    return usual, site.each(1000 * eur_per_k_hour * site.grid.slice_hours)


def asked_eur_per_mwh(site: Site) -> Floats:
    """The owner's deviation prices for electricity, with a row for each direction."""
    asked = site.offer.deviation_prices
    sides = (asked.increase_eur_per_kwh, asked.decrease_eur_per_kwh) if asked else (0.0, 0.0)
    return np.array([1000 * side * site.cop for side in sides])


def _value(terms: Terms) -> float:
    return float(sum(sign * each.solution_value() for each, sign in terms))


def _values(variables: Sequence[Any]) -> Floats:
    return np.array([variable.solution_value() for variable in variables])
