"""Decide the flexibility to offer beside the final schedules, from stores and discrete moves."""

from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from flexoffer import layout
from flexoffer.directions import Direction
from flexoffer.engine.answers import Answers, copy_answers
from flexoffer.fields import Floats
from flexoffer.markets.vpp.calls import Calls
from flexoffer.markets.vpp.discrete import DiscreteOffers, MoveCurve
from flexoffer.markets.vpp.fleet import Fleet
from flexoffer.markets.vpp.market import Market
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.suppliers import Suppliers
from flexoffer.markets.vpp.supply import Supply
from flexoffer.progress import Track, untracked

_AMOUNTS_TRIED = 40


class _Share(NamedTuple):
    """How one scenario delivers an amount."""

    moves: int
    stored: float


class Offering:
    def __init__(
        self, fleet: Fleet, market: Market, settings: VppSettings, answers: Answers, loads: Floats
    ) -> None:
        self._fleet, self._answers, self._discrete = fleet, answers, DiscreteOffers(fleet, answers)
        suppliers = Suppliers.around(fleet, answers, ~self._discrete.chosen)
        offers_kwh = fleet.loads(answers)
        self._supplies = {
            direction: Supply(Calls(direction, suppliers, market, settings), offers_kwh, loads)
            for direction in settings.directions
        }
        best = {direction: supply.best() for direction, supply in self._supplies.items()}
        self.amounts = {direction: amounts for direction, (amounts, _) in best.items()}
        """By direction and slice, in kWh a slice."""
        self._profits = {direction: profits for direction, (_, profits) in best.items()}
        self._shares: dict[tuple[Direction, int], list[_Share]] = {}

    @property
    def profit_eur(self) -> float:
        return float(sum(profits.sum() for profits in self._profits.values()))

    def add_moves(self, track: Track = untracked, every: int = 1) -> None:
        """Change each amount for which discrete moves and stores together earn more."""
        calls = next(iter(self._supplies.values())).calls
        firsts = range(0, len(calls.pay) - calls.length + 1, every) if self._discrete else ()
        for t in track(firsts, "Trying each call"):
            moves = self._discrete.moves(call := calls.starting(t))
            for direction, supply in self._supplies.items():
                curves = self._discrete.curves(call, moves, supply)[1]
                self._improve(direction, t, curves)

    def called(self, direction: Direction, t: int) -> Answers:
        """The schedules of all scenarios if the amount that starts in this slice is called."""
        supply, answers = self._supplies[direction], deepcopy(self._answers)
        placed, call = supply.calls.suppliers.placed, supply.calls.starting(t)
        parts: list[tuple[float, Floats | float]] = [(self.amounts[direction][t], 0.0)]
        parts *= self._fleet.scenarios
        if shares := self._shares.get((direction, t)):
            moved, curves = self._discrete.curves(call, self._discrete.moves(call), supply)
            for s, (curve, (count, stored)) in enumerate(zip(curves, shares, strict=True)):
                copy_answers(moved, curve.rows[:count], answers, curve.rows[:count])
                parts[s] = stored, curve.delivered[count]
        changes = np.zeros(placed.inside.shape)
        for s, part in enumerate(parts):
            who, own, _ = supply.answer(s, t, *part)
            changes[who, t : call.back] = own
        answers.energy[placed.places] += (changes * placed.laid_out(layout.COP, 1.0))[placed.inside]
        return answers

    def _improve(self, direction: Direction, t: int, curves: Sequence[MoveCurve]) -> None:
        supply, alone = self._supplies[direction], self.amounts[direction][t]
        calls = supply.calls
        steps = [_Steps(supply, s, t, curve) for s, curve in enumerate(curves)]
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
                supply.fits(s, t, stored, curves[s].delivered[count])
                for s, (count, stored) in enumerate(chosen)
            ):
                self.amounts[direction][t], self._profits[direction][t] = amounts[n], profits[n]
                self._shares[direction, t] = chosen
                return


class _Steps:
    """The steps of one scenario's curve that lift the weakest slice, with its stores on top."""

    def __init__(self, supply: Supply, s: int, t: int, curve: MoveCurve) -> None:
        self._supply, self._call, length = supply, (s, t), supply.calls.length
        heights = np.maximum.accumulate(curve.delivered[:, :length].min(axis=1))
        self._counts = counts = np.flatnonzero(np.diff(heights, prepend=-1) > 1e-9)
        self.heights, self._costs = heights[counts], supply.calls.chance * curve.costs_eur[counts]
        free = supply.ahead[s, t : t + length] - curve.delivered[counts, :length]
        self._most_stored = np.clip(free.min(axis=1), 0, supply.ready[s, t])
        self.top = float((self.heights + self._most_stored).max())

    def cheapest(self, amounts: Floats) -> tuple[Floats, list[_Share]]:
        """For each amount, the least cost and how. No move is made once the amount is reached."""
        stored = np.maximum(amounts[:, None] - self.heights, 0)
        possible = stored <= self._most_stored + 1e-12
        possible[:, 1:] &= stored[:, :-1] > 0
        costs = np.where(possible, self._costs + self._supply.costs(*self._call, stored), np.inf)
        best = np.arange(len(amounts)), costs.argmin(axis=1)
        return costs[best], list(map(_Share, self._counts[best[1]].tolist(), stored[best].tolist()))
