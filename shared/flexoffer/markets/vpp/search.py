"""Solve the VPP's two-stage problem by conditional gradients (Frank-Wolfe).

In each round, every device in every scenario finds its cheapest schedule at its own prices.

The prices are the slopes of a plane under the objective. The mean of such planes is one too, and
the devices' answers to it give the bound. Answers swing from one extreme to the other, so devices
see smoothed prices, and the mean of their recent schedules is a candidate too.
"""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from flexoffer.engine.answers import Answers
from flexoffer.fields import Floats
from flexoffer.markets.vpp.calls import Calls
from flexoffer.markets.vpp.fleet import Fleet, Prices
from flexoffer.markets.vpp.market import EXCESS_EUR_PER_KWH, Market, Position
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.supply import Supply
from flexoffer.progress import Track

_ROUNDS_PER_CHECK, _SHARE_WITH_JUMPS = 10, 0.7
# Tuned for few rounds. The bound holds for any values.
_LOAD_GIVE, _DRIFT, _NEW_PRICES = 4.0, 0.25, 0.35
_STEP, _PLANES_MEAN, _SCHEDULES_MEAN = 1.5, 4.0, 7.0
"""The larger one of these is, the sooner its mean forgets the early rounds."""


@dataclass(frozen=True, eq=False)
class Candidate:
    answers: Answers
    loads: Floats
    position: Position
    profit: float
    asked: float
    value: float


@dataclass(frozen=True, eq=False)
class Problem:
    fleet: Fleet
    market: Market
    base_load: Floats
    calls: Sequence[Calls]

    def evaluate(self, answers: Answers) -> Candidate:
        """These schedules with the best first stage for them, and the objective's value."""
        fleet, market = self.fleet, self.market
        kept, loads = deepcopy(answers), fleet.totals(answers) + self.base_load
        fleet.part.reprice(kept)
        position, offers_kwh = market.best_position(loads), fleet.loads(answers)
        profit = sum(float(Supply(own, offers_kwh, loads).best()[1].sum()) for own in self.calls)
        asked = float(market.probability[fleet.scenario] @ kept.asked)
        value = sum(market.costs(loads, position)) + asked - profit
        value += EXCESS_EUR_PER_KWH * float(market.probability @ market.excess(loads).sum(axis=1))
        return Candidate(kept, loads, position, profit, asked, value)

    def plane(self, answers: Answers, softness: float, give: float) -> tuple[Prices, float]:
        """Each offer's prices, and the plane's height when no offer draws anything."""
        fleet, market = self.fleet, self.market
        loads = fleet.totals(answers) + self.base_load
        by_scenario, height = market.plane(loads, _LOAD_GIVE * softness * give, _DRIFT)
        height += float(market.probability @ (by_scenario * self.base_load).sum(axis=1))
        prices, rows = by_scenario[fleet.scenario], fleet.modulating.rows
        slopes, kinks = np.zeros((2, len(rows), fleet.grid.slices))
        if self.calls:
            energy = fleet.loads(answers)[rows]
            for calls in self.calls:
                height -= calls.plane(energy, softness, _DRIFT, slopes, kinks)
            prices[rows] -= slopes
        return Prices(prices, kinks), height


def search(
    problem: Problem, unsteered: float, settings: VppSettings, track: Track
) -> tuple[Candidate, float, int]:
    """The best candidate, a value that none can beat, and the rounds that it took."""
    fleet, market = problem.fleet, problem.market
    now, rng, weights = fleet.part.given(), np.random.default_rng(0), market.probability
    best, bound = problem.evaluate(now), -np.inf
    usual_price = market.real_time.std(axis=1).mean() + market.penalty + 1e-3
    give = (
        max(float((market.purchase_range[1] - market.purchase_range[0]).mean()), 1e-9) / usual_price
    )
    prices, height = problem.plane(now, 1.0, give)
    seen, mean_prices, mean_height = deepcopy(prices), deepcopy(prices), height
    mean_schedules, done = deepcopy(now), 0
    for done in track(range(1, settings.max_rounds + 1), "Rounds, at most"):
        share = _share(_STEP, done)
        # Jumps end early, so that the other offers can make up for where they land.
        chance = share * (done <= _SHARE_WITH_JUMPS * settings.max_rounds + 1)
        fleet.step(now, seen, share, ~fleet.mixes & (rng.random(len(fleet.offers)) < chance))
        fleet.move(mean_schedules, now, _share(_SCHEDULES_MEAN, done), ~fleet.mixes)
        if done % _ROUNDS_PER_CHECK == 0 or done in (1, settings.max_rounds):
            best = min(best, *map(problem.evaluate, (now, mean_schedules)), key=attrgetter("value"))
            least = weights[fleet.scenario] @ fleet.least_costs(mean_prices)
            bound = max(bound, mean_height + float(least))
            proved = best.value - bound <= settings.gap * (unsteered - bound) + 1e-9
            if proved and not market.excess(best.loads).any():
                break
        prices, height = problem.plane(now, (done + 1) ** -0.5, give)
        _follow(seen, prices, _NEW_PRICES)
        _follow(mean_prices, prices, share := _share(_PLANES_MEAN, done + 1))
        mean_height += share * (height - mean_height)
    return best, bound, done


def _share(pace: float, count: int) -> float:
    """The weight of the latest of that many terms in a running mean."""
    return pace / (count + pace - 1)


def _follow(mean: Prices, new: Prices, share: float) -> None:
    for own, target in zip(mean, new, strict=True):
        own += share * (target - own)
