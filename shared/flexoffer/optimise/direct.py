"""Plan a handful of offers as one MILP. Among so few, rounding a mix can miss much of the gain."""

import time
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

from flexoffer.constraints import FREE_DEVIATION
from flexoffer.conversion import electricity_kwh
from flexoffer.engine.batch import put_schedule
from flexoffer.engine.partial_plan import PartialPlan
from flexoffer.engine.solver import add_modes, add_offer, deviation_cost
from flexoffer.fields import Floats
from flexoffer.offer import FlexOffer, Schedule
from flexoffer.optimise.cost_function import CostFunction
from flexoffer.timegrid import TimeGrid

_MAX_OFFERS, _MAX_SLICES, _MAX_NODES = 24, 600, 200


def improve_directly(partial: PartialPlan, objective: CostFunction, deadline: float) -> float:
    """Keep the MILP's schedules if they are better. Returns its bound, or -inf if it has none."""
    pool, seconds = partial.pool, deadline - time.monotonic()
    if len(pool) > _MAX_OFFERS or pool.slices.sum() > _MAX_SLICES or seconds <= 0:
        return -np.inf
    offers = [source.offer(local) for source, local in map(pool.locate, range(len(pool)))]
    if pool.pins or partial.sums.unplanned or not all(map(_is_linear, offers)):
        return -np.inf
    model = pywraplp.Solver.CreateSolver("SCIP")
    model.SetSolverSpecificParametersAsString(f"limits/totalnodes = {_MAX_NODES}")
    if seconds < np.inf:
        model.SetTimeLimit(int(1000 * seconds) + 1)
    parts = [_Modelled(model, offer, pool.grid) for offer in offers]
    loads = np.zeros((objective.zones, pool.grid.slices), object)
    for zone, part in zip(partial.zones, parts, strict=True):
        loads[zone] += part.load
    heights = [model.NumVar(0, np.inf, "") for _ in objective.worth]
    for hinge, over in zip(objective.members.hinge, objective.overshoot(loads), strict=True):
        model.Add(heights[hinge] >= over)
    costs = [*(objective.linear * loads.sum(axis=0)), *(objective.hinge_costs * heights)]
    model.Minimize(model.Sum([*costs, *(part.asked for part in parts)]))
    if model.Solve() not in (model.OPTIMAL, model.FEASIBLE):
        return -np.inf

    found = PartialPlan(pool, partial.locations)
    for own in pool.parts(np.arange(len(pool))):
        answers = own.given()
        for i, index in enumerate(own.indices.tolist()):
            put_schedule(offers[index], parts[index].schedule(), answers, i)
        own.reprice(answers)
        found.add(found.store(own, answers))
    value, before = (objective.penalised(o.loads) + o.sums.asked[0] for o in (found, partial))
    if value < before and not found.sums.unplanned:
        partial.sums = found.sums
        for own in pool.parts(np.arange(len(pool))):
            partial.keep(own, found.recall(own))
    # SCIP's tolerances could put its bound a hair above a schedule that exists.
    bound = min(model.Objective().BestBound(), value, before)
    return float(bound - objective.penalty * objective.excess_kwh(partial.loads))


def _is_linear(offer: FlexOffer) -> bool:
    """False for a thermostat, limits on blocks, or a profile that can both move and change."""
    if rules := offer.switching:
        return not rules.blocks and all(mode.setpoint is None for mode in rules.modes)
    return not (offer.time_flexibility and offer.amount_flexibility_kwh)


class _Modelled:
    def __init__(self, model: Any, offer: FlexOffer, grid: TimeGrid) -> None:
        self._offer, default = offer, offer.default_schedule
        self._starts: list[Any] = []
        self._modes: list[list[Any]] = []
        if offer.time_flexibility:
            times = TimeGrid(
                offer.earliest_start, offer.time_flexibility // offer.step + 1, offer.slice_minutes
            )
            self._starts = [model.BoolVar("") for _ in range(times.slices)]
            model.Add(model.Sum(self._starts) == 1)
            kwh, picks = electricity_kwh(offer, default), np.array(self._starts, object)
            runs = [kwh @ _shares(offer, shift, grid) for shift in range(times.slices)]
            hours = np.abs(times.edges[:-1] - default.start.timestamp()) / 3600
            price = (offer.deviation_prices or FREE_DEVIATION).shift_eur_per_hour
            self.load, self.asked = _combined(np.array(runs), picks), price * hours @ picks
            return
        self._amounts = add_offer(model, offer)
        per_kwh = electricity_kwh(
            offer, Schedule(start=default.start, energy_kwh=np.ones(offer.slices))
        )
        self.load = _combined(
            per_kwh[:, None] * _shares(offer, 0, grid), np.array(self._amounts, object)
        )
        self.asked = deviation_cost(model, offer, self._amounts)
        if offer.switching:
            self._modes, switching_cost = add_modes(model, offer, offer.switching, self._amounts)
            self.asked += switching_cost

    def schedule(self) -> Schedule:
        offer = self._offer
        if self._starts:
            start = offer.earliest_start + _chosen(self._starts) * offer.step
            return offer.default_schedule.model_copy(update={"start": start})
        names = (
            [offer.switching.names[_chosen(own)] for own in self._modes]
            if offer.switching
            else None
        )
        energy = np.array([amount.solution_value() for amount in self._amounts])
        return Schedule(start=offer.earliest_start, energy_kwh=energy, modes=names)


def _chosen(options: list[Any]) -> int:
    return int(np.argmax([option.solution_value() for option in options]))


def _shares(offer: FlexOffer, shift: int, grid: TimeGrid) -> Floats:
    """How much of each of the offer's slices falls into each of the grid's."""
    own = TimeGrid(
        offer.earliest_start + shift * offer.step, offer.slices, offer.slice_minutes
    ).edges
    inside = np.clip(grid.edges, own[:-1, None], own[1:, None])
    return np.asarray(np.diff(inside) / (60 * offer.slice_minutes))


def _combined(weights: Floats, variables: Any) -> Any:
    """`variables @ weights`, without the terms that are zero."""
    return np.array([column[column != 0] @ variables[column != 0] for column in weights.T], object)
