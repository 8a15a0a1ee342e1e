"""Conditional gradients: each round, every device in every scenario answers its own prices.

The prices are the slopes of a plane under the objective. The mean of such planes is one too, and
the devices' answers to it give the bound.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flexoffer.engine.layout import Answers
from flexoffer.fields import Floats
from fman.plant.calls import Calls
from fman.plant.fleet import Fleet, Prices
from fman.plant.market import EXCESS_EUR_PER_KWH, Market, Position
from fman.plant.terms import Terms
from fman.progress import Track

_ROUNDS_PER_CHECK = 10
# Tuned for few rounds. The bound holds for any values.
_LOAD_GIVE, _DRIFT = 1.5, 0.25


@dataclass(frozen=True, eq=False)
class Candidate:
    answers: Answers
    loads: Floats
    position: Position
    offered: dict[str, Floats]
    profit: float
    asked: float
    value: float


@dataclass(frozen=True, eq=False)
class Problem:
    fleet: Fleet
    market: Market
    base_load: Floats
    calls: Mapping[str, Calls]

    def judge(self, answers: Answers) -> Candidate:
        """The best first stage beside these schedules."""
        fleet, market = self.fleet, self.market
        loads = fleet.totals(answers) + self.base_load
        position, offered, profit = market.best_position(loads), {}, 0.0
        for direction, calls in self.calls.items():
            free = (calls.sign * (market.limits[calls.sign > 0] - loads)).min(axis=0).clip(0)
            padded = np.append(free, np.zeros(calls.call - 1))
            most = sliding_window_view(padded, calls.call).min(axis=1)
            offered[direction], own = calls.offer(fleet.loads(answers)[fleet.callable], most)
            profit += own
        asked = float(market.probability[fleet.scenario] @ answers.asked)
        value = sum(market.costs(loads, position)) + asked - profit
        value += EXCESS_EUR_PER_KWH * float(market.probability @ market.excess(loads).sum(axis=1))
        kept = deepcopy(answers)
        return Candidate(kept, loads, position, offered, profit, asked, value)

    def plane(self, answers: Answers, softness: float, give: float) -> tuple[Prices, float]:
        """Each offer's prices, and the plane's height when no offer draws anything."""
        fleet, market = self.fleet, self.market
        loads = fleet.totals(answers) + self.base_load
        by_scenario, height = market.plane(loads, _LOAD_GIVE * softness * give, _DRIFT)
        height += float(market.probability @ (by_scenario * self.base_load).sum(axis=1))
        prices = by_scenario[fleet.scenario]
        slopes, kinks = np.zeros((2, len(fleet.callable), fleet.grid.slices))
        if self.calls:
            energy = fleet.loads(answers)[fleet.callable]
            for calls in self.calls.values():
                height -= calls.plane(energy, softness, _DRIFT, slopes, kinks)
            prices[fleet.callable] -= slopes
        return Prices(prices, kinks), height


def search(
    problem: Problem, unsteered: float, terms: Terms, track: Track
) -> tuple[Candidate, float, int]:
    """The best candidate, a value that none can beat, and the rounds that it took."""
    fleet, market = problem.fleet, problem.market
    now, rng, weights = fleet.part.given(), np.random.default_rng(0), market.probability
    best, bound = problem.judge(now), -np.inf
    usual_price = market.real_time.std(axis=1).mean() + market.penalty + 1e-3
    give = max(float((market.reach[1] - market.reach[0]).mean()), 1e-9) / usual_price
    rows = len(fleet.offers), len(fleet.callable)
    mean_prices = Prices(*(np.zeros((count, fleet.grid.slices)) for count in rows))
    mean_height, done = 0.0, 0
    for done in track(range(1, terms.max_rounds + 1), "Rounds, at most"):
        share = 2 / (done + 1)
        prices, height = problem.plane(now, done**-0.5, give)
        fleet.step(now, prices, share, rng)
        for mean, new in zip(mean_prices, prices, strict=True):
            mean += share * (new - mean)
        mean_height += share * (height - mean_height)
        if done % _ROUNDS_PER_CHECK and done not in (1, terms.max_rounds):
            continue
        best = min(best, problem.judge(now), key=lambda candidate: candidate.value)
        least = weights[fleet.scenario] @ fleet.least_costs(mean_prices)
        bound = max(bound, mean_height + float(least))
        proved = best.value - bound <= terms.gap * (unsteered - bound) + 1e-9
        if proved and not market.excess(best.loads).any():
            break
    return best, bound, done
