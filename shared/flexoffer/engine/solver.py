"""An offer's constraints as an LP or MILP, for the cases that the kernels cannot solve."""

from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

from flexoffer.constraints import FREE_DEVIATION, Polygon, Switching
from flexoffer.conversion import heat_factor
from flexoffer.errors import InputError
from flexoffer.fields import Floats
from flexoffer.offer import FlexOffer
from flexoffer.stores.arrays import Stores, has_sums, stores_of
from flexoffer.stores.lp import Expression, add_row, add_store

MAX_NODES = 2000
MAX_STARTS = 96


class OfferModel:
    """One offer's constraints, built once and solved at any prices."""

    def __init__(self, offer: FlexOffer) -> None:
        if offer.time_flexibility >= MAX_STARTS * offer.step:
            raise InputError(f"an offer that needs the solver may have at most {MAX_STARTS} starts")
        two_gains = offer.state is not None and offer.state.discharge_gain is not None
        self._integer = bool(two_gains or offer.min_active_energy_kwh)
        self._model = model = pywraplp.Solver.CreateSolver("SCIP" if self._integer else "GLOP")
        if self._integer:
            # A limit on nodes, unlike one on time, gives the same answer on every run.
            model.SetSolverSpecificParametersAsString(f"limits/totalnodes = {MAX_NODES}")
        self._amounts = add_offer(model, offer)
        model.Minimize(deviation_cost(model, offer, self._amounts))

    def cheapest(self, prices: Floats) -> tuple[Floats, float, float]:
        """The cheapest schedule, its cost with deviations, and a cost that none can beat."""
        objective = self._model.Objective()
        for amount, price in zip(self._amounts, prices.tolist(), strict=True):
            objective.SetCoefficient(amount, price)
        if self._model.Solve() not in (self._model.OPTIMAL, self._model.FEASIBLE):
            raise InputError("the solver found no schedule")
        energy = np.array([amount.solution_value() for amount in self._amounts])
        cost = objective.Value()
        return energy, cost, min(cost, objective.BestBound()) if self._integer else cost


def add_offer(model: Any, offer: FlexOffer) -> list[Any]:
    """Add an offer's constraints, switching aside, to a model. Returns each slice's energy."""
    amounts = _slice_amounts(model, offer)
    per_kwh = _each(1 / heat_factor(offer), offer.slices)
    energy = [[term] for term in zip(amounts, per_kwh, strict=True)]
    if has_sums(offer):
        sums = _add_store(model, stores_of([offer], sums=True).single(0), energy)
        if offer.polygons:
            _add_polygons(model, offer.polygons, sums, amounts)
    if offer.state:
        _add_store(model, stores_of([offer]).single(0), energy)
    return amounts


def _each(values: float | Floats, slices: int) -> list[float]:
    return [float(value) for value in np.broadcast_to(values, slices)]


def _slice_amounts(model: Any, offer: FlexOffer) -> list[Any]:
    bounds = zip(
        _each(offer.min_energy_kwh, offer.slices), offer.max_energy_kwh.tolist(), strict=True
    )
    amounts = [model.NumVar(least, most, "") for least, most in bounds]
    for amount in amounts if offer.min_active_energy_kwh else ():
        active = model.BoolVar("")
        model.Add(amount >= offer.min_active_energy_kwh * active)
        model.Add(amount <= amount.ub() * active)
    return amounts


def _add_store(model: Any, store: Stores, energy: list[Expression]) -> list[Any]:
    """Add a store that charges or discharges in a slice, but not both. Returns its levels."""
    rows = add_store(model, store, energy)
    for own, given, _ in rows.discharges:
        ((amount, per_kwh),), giving = own, model.BoolVar("")
        most = max(amount.ub(), 0) * per_kwh
        add_row(model, -np.inf, 0, [(given, 1), (giving, -given.ub())])
        add_row(model, -np.inf, most, [*own, (given, 1), (giving, most)])
    return rows.levels


def _add_polygons(model: Any, polygons: list[Polygon], sums: list[Any], amounts: list[Any]) -> None:
    """Make each slice's amount, and the sum before it, a convex mix of its polygon's corners."""
    for polygon, earlier, amount in zip(polygons, [0, *sums[:-1]], amounts, strict=True):
        # A corner at 1e-16 instead of 0 makes a badly scaled LP.
        mix = [(model.NumVar(0, 1, ""), x, y) for x, y in np.round(polygon, 10).tolist()]
        model.Add(model.Sum([share for share, _, _ in mix]) == 1)
        model.Add(model.Sum([share * x for share, x, _ in mix]) == earlier)
        model.Add(model.Sum([share * y for share, _, y in mix]) == amount)


def deviation_cost(model: Any, offer: FlexOffer, amounts: list[Any]) -> Any:
    """An expression for what the owner asks for the amounts' distance from the default."""
    asked = offer.deviation_prices or FREE_DEVIATION
    fields = (
        offer.default_schedule.energy_kwh,
        asked.increase_eur_per_kwh,
        asked.decrease_eur_per_kwh,
    )
    costs = []
    for amount, default, increase, decrease in zip(
        amounts, *(_each(field, offer.slices) for field in fields), strict=True
    ):
        costs.append(model.NumVar(0, np.inf, ""))
        model.Add(costs[-1] >= increase * (amount - default))
        model.Add(costs[-1] >= decrease * (default - amount))
    return model.Sum(costs)


def add_modes(
    model: Any, offer: FlexOffer, rules: Switching, amounts: list[Any]
) -> tuple[list[list[Any]], Any]:
    """Hold the amounts to modes with no setpoint. Returns the choices, and their switching cost."""
    current = rules.names.index(rules.current_mode or rules.names[0])
    choices = [[model.BoolVar("") for _ in rules.modes] for _ in amounts]
    entries = []
    for amount, most, own in zip(amounts, offer.max_energy_kwh.tolist(), choices, strict=True):
        model.Add(model.Sum(own) == 1)
        model.Add(
            amount
            == most
            * model.Sum([m.power_share * on for m, on in zip(rules.modes, own, strict=True)])
        )
    for number, mode in enumerate(rules.modes):
        on = [own[number] for own in choices]
        owed = mode.min_run_minutes - rules.current_for_minutes if number == current else 0
        for t in range(min(-(-owed // offer.slice_minutes), len(on))):
            on[t].SetLb(1)
        for t in range(len(on)):
            entries.append(model.NumVar(0, 1, ""))
            model.Add(entries[-1] >= on[t] - (on[t - 1] if t else int(number == current)))
            for later in on[t + 1 : t - (-mode.min_run_minutes // offer.slice_minutes)]:
                model.Add(later >= entries[-1])
    return choices, rules.switch_cost_eur * model.Sum(entries)
