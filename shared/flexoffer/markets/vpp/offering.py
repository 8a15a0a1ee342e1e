"""The flexibility to offer beside the final schedules, from every kind of device."""

from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from flexoffer.engine import layout
from flexoffer.engine.layout import Answers
from flexoffer.fields import Floats
from flexoffer.markets.vpp.calls import Calls
from flexoffer.markets.vpp.fleet import Fleet
from flexoffer.markets.vpp.ladders import Ladder, Movers
from flexoffer.markets.vpp.market import Market
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.stores import Suppliers
from flexoffer.markets.vpp.supply import Supply
from flexoffer.progress import Track, untracked

_AMOUNTS_TRIED = 40


class _Share(NamedTuple):
    """How one scenario delivers an amount."""

    rung: int
    stored: float


class Offering:
    def __init__(
        self, fleet: Fleet, market: Market, terms: VppSettings, answers: Answers, loads: Floats
    ) -> None:
        self._fleet, self._answers, self._movers = fleet, answers, Movers(fleet, answers)
        suppliers = Suppliers.around(fleet, answers, ~self._movers.chosen)
        offers_kwh = fleet.loads(answers)
        self._supplies = {
            direction: Supply(Calls(direction, suppliers, market, terms), offers_kwh, loads)
            for direction in terms.directions
        }
        best = {direction: supply.best() for direction, supply in self._supplies.items()}
        self.amounts = {direction: amounts for direction, (amounts, _) in best.items()}
        """By direction and slice, in kWh a slice."""
        self._profits = {direction: profits for direction, (_, profits) in best.items()}
        self._shares: dict[tuple[str, int], list[_Share]] = {}

    @property
    def profit_eur(self) -> float:
        return float(sum(profits.sum() for profits in self._profits.values()))

    def add_moves(self, track: Track = untracked, every: int = 1) -> None:
        """Change each amount for which the ladders and the stores together earn more."""
        calls = next(iter(self._supplies.values())).calls
        firsts = range(0, len(calls.pay) - calls.length + 1, every) if self._movers else ()
        for t in track(firsts, "Trying each call"):
            moves = self._movers.moves(call := calls.starting(t))
            for direction, supply in self._supplies.items():
                ladders = self._movers.ladders(call, moves, supply)[1]
                self._improve(direction, t, ladders)

    def called(self, direction: str, t: int) -> Answers:
        """The schedules of all scenarios if the amount that starts in this slice is called."""
        supply, answers = self._supplies[direction], deepcopy(self._answers)
        placed, call = supply.calls.suppliers.placed, supply.calls.starting(t)
        parts: list[tuple[float, Floats | float]] = [(self.amounts[direction][t], 0.0)]
        parts *= self._fleet.scenarios
        if shares := self._shares.get((direction, t)):
            moved, ladders = self._movers.ladders(call, self._movers.moves(call), supply)
            for s, (ladder, (rung, stored)) in enumerate(zip(ladders, shares, strict=True)):
                layout.copy_answers(moved, ladder.rows[:rung], answers, ladder.rows[:rung])
                parts[s] = stored, ladder.delivered[rung]
        changes = np.zeros(placed.inside.shape)
        for s, part in enumerate(parts):
            who, own, _ = supply.answer(s, t, *part)
            changes[who, t : call.back] = own
        answers.energy[placed.places] += (changes * placed.laid_out(layout.COP, 1.0))[placed.inside]
        return answers

    def _improve(self, direction: str, t: int, ladders: Sequence[Ladder]) -> None:
        supply, alone = self._supplies[direction], self.amounts[direction][t]
        calls = supply.calls
        steps = [_Steps(supply, s, t, ladder) for s, ladder in enumerate(ladders)]
        top, heights = min(own.top for own in steps), np.concatenate([own.heights for own in steps])
        amounts = np.unique(np.minimum([*heights, *(alone + heights), top], top))
        amounts = amounts[np.unique(np.linspace(0, len(amounts) - 1, _AMOUNTS_TRIED).astype(int))]
        costs, shares = zip(*(own.cheapest(amounts) for own in steps), strict=True)
        profits = calls.pay[t] * amounts - calls.market.probability @ np.array(costs)
        for n in np.argsort(-profits):
            if profits[n] <= self._profits[direction][t] + 1e-12:
                return
            chosen = [own[n] for own in shares]
            if all(
                supply.fits(s, t, stored, ladders[s].delivered[rung])
                for s, (rung, stored) in enumerate(chosen)
            ):
                self.amounts[direction][t], self._profits[direction][t] = amounts[n], profits[n]
                self._shares[direction, t] = chosen
                return


class _Steps:
    """The rungs of one scenario's ladder that lift the weakest slice, with its stores on top."""

    def __init__(self, supply: Supply, s: int, t: int, ladder: Ladder) -> None:
        self._supply, self._call, length = supply, (s, t), supply.calls.length
        heights = np.maximum.accumulate(ladder.delivered[:, :length].min(axis=1))
        self._rungs = rungs = np.flatnonzero(np.diff(heights, prepend=-1) > 1e-9)
        self.heights, self._costs = heights[rungs], supply.calls.chance * ladder.costs_eur[rungs]
        free = supply.ahead[s, t : t + length] - ladder.delivered[rungs, :length]
        self._most_stored = np.clip(free.min(axis=1), 0, supply.ready[s, t])
        self.top = float((self.heights + self._most_stored).max())

    def cheapest(self, amounts: Floats) -> tuple[Floats, list[_Share]]:
        """For each amount, the least cost and how. No move is made once the amount is reached."""
        stored = np.maximum(amounts[:, None] - self.heights, 0)
        possible = stored <= self._most_stored + 1e-12
        possible[:, 1:] &= stored[:, :-1] > 0
        costs = np.where(possible, self._costs + self._supply.costs(*self._call, stored), np.inf)
        best = np.arange(len(amounts)), costs.argmin(axis=1)
        return costs[best], list(map(_Share, self._rungs[best[1]].tolist(), stored[best].tolist()))
