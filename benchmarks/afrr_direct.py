"""The bidding models as one would write them down, from a house's physics and not its offer."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

from flexoffer.devices.heat_pump import HeatPump
from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import Mask
from flexoffer.markets.afrr.market import Market


def temperatures(pump: HeatPump, outdoor_c: Floats, power_kw: Sequence[Any] | Floats) -> list[Any]:
    """The paper's Eq. 12 to 14 for quarter hours, on numbers or on a solver's expressions."""
    kept = math.exp(-0.25 / (pump.resistance_k_per_kw * pump.capacity_kwh_per_k))
    temps: list[Any] = [pump.initial_temp_c]
    for outdoor, power in zip(outdoor_c.tolist(), power_kw, strict=True):
        temps.append(_next_temp(pump, kept, temps[-1], outdoor, power))
    return temps[1:]


def _next_temp(pump: HeatPump, kept: float, temp: Any, outdoor: float, power: Any) -> Any:
    heat_kw = float(pump.cop_at(outdoor)) * power
    return kept * temp + (1 - kept) * (outdoor + pump.resistance_k_per_kw * heat_kw)


def _comfortable(model: Any, pump: HeatPump, outdoor_c: Floats, power_kw: list[Any]) -> list[Any]:
    kept = math.exp(-0.25 / (pump.resistance_k_per_kw * pump.capacity_kwh_per_k))
    temps: list[Any] = [pump.initial_temp_c]
    for outdoor, power in zip(outdoor_c.tolist(), power_kw, strict=True):
        temps.append(model.NumVar(pump.min_temp_c, pump.max_temp_c, ""))
        model.Add(temps[-1] == _next_temp(pump, kept, temps[-2], outdoor, power))
    model.Add(temps[-1] >= pump.initial_temp_c)
    return temps[1:]


def plain_milp(
    pump: HeatPump, outdoor_c: Floats, market: Market, gap: float, seconds: float = 60
) -> tuple[float, float]:
    """Eq. 1 to 11, 16 and 17 for one site. Returns its profit and SCIP's bound, in EUR."""
    model, most, strategy = pywraplp.Solver.CreateSolver("SCIP"), pump.max_power_kw, market.strategy
    bought, more, less = ([model.NumVar(0, most, "") for _ in outdoor_c] for _ in range(3))
    drawn = [p + u - d for p, u, d in zip(bought, more, less, strict=True)]
    temps, profit = _comfortable(model, pump, outdoor_c, drawn), []
    if strategy.model == "modified":
        _comfortable(model, pump, outdoor_c, bought)
    for t, power in enumerate(drawn):
        increases, distance = model.BoolVar(""), model.NumVar(0, np.inf, "")
        model.Add(power >= 0)
        model.Add(power <= most)
        model.Add(more[t] <= most * increases)
        model.Add(less[t] <= most * (1 - increases))
        model.Add(distance >= temps[t] - pump.initial_temp_c)
        model.Add(distance >= pump.initial_temp_c - temps[t])
        if t and strategy.ramp_kw_per_hour:
            model.Add(power - drawn[t - 1] <= strategy.ramp_kw_per_hour / 4)
            model.Add(drawn[t - 1] - power <= strategy.ramp_kw_per_hour / 4)
        profit += [
            strategy.energy_margin * float(market.price[t]) * bought[t],
            strategy.increase_margin * float(market.increase_price[t]) * more[t],
            strategy.decrease_margin * float(market.decrease_price[t]) * less[t],
            -1000 * strategy.discomfort_eur_per_k_hour * distance,
        ]
    model.Maximize(model.Sum(profit))
    settings = pywraplp.MPSolverParameters()
    settings.SetDoubleParam(settings.RELATIVE_MIP_GAP, gap)
    model.SetTimeLimit(int(1000 * seconds))
    if model.Solve(settings) not in (model.OPTIMAL, model.FEASIBLE):
        raise RuntimeError(f"the MILP of {pump.id} has no solution")
    return model.Objective().Value() / 4000, model.Objective().BestBound() / 4000


def robust_lp(
    pumps: Sequence[HeatPump],
    outdoor_c: Floats,
    market: Market,
    bid: Mask,
    limit_kw: float = np.inf,
) -> float:
    """The fleet's expected reserve gain less its energy cost, in EUR, with bids in some slices.

    Each house has a planned, a warmest and a coldest course. Where there is no bid, the outer two
    may draw anything: a house between them then mixes their powers. The most that each house
    draws on any course counts against the limit.
    """
    model, profit = pywraplp.Solver.CreateSolver("GLOP"), []
    share = market.strategy.activation_share
    peaks = [[model.NumVar(0, np.inf, "") for _ in outdoor_c] for _ in pumps]
    for slice_peaks in zip(*peaks, strict=True):
        model.Add(model.Sum(slice_peaks) <= limit_kw)
    for pump, peak in zip(pumps, peaks, strict=True):
        powers = [[model.NumVar(0, pump.max_power_kw, "") for _ in outdoor_c] for _ in range(3)]
        temps = [_comfortable(model, pump, outdoor_c, each) for each in powers]
        for t, (least, planned, most) in enumerate(zip(*powers, strict=True)):
            model.Add(temps[0][t] <= temps[1][t])
            model.Add(temps[1][t] <= temps[2][t])
            for power in (least, planned, most):
                model.Add(power <= peak[t])
            price = float(market.price[t])
            profit.append(-price * planned)
            if bid[t]:
                model.Add(least <= planned)
                model.Add(planned <= most)
                profit.append(share * (price - float(market.increase_price[t])) * (most - planned))
                profit.append(share * (float(market.decrease_price[t]) - price) * (planned - least))
    model.Maximize(model.Sum(profit))
    if model.Solve() != model.OPTIMAL:
        raise RuntimeError("the robust LP has no solution")
    return float(model.Objective().Value()) / 4000
