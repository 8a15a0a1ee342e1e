"""The moves that offers with modes, a start window or a minimum power make in a call.

In each scenario they form a ladder: every rung adds the cheapest move that helps the call's weakest
slice.
"""

from copy import deepcopy
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flexoffer import Schedule
from flexoffer.engine.batch import put_schedule
from flexoffer.engine.jit import kernel
from flexoffer.engine.layout import Answers
from flexoffer.fields import Floats, Ints
from flexoffer.markets.reserve.choosing import NO_MOVE, nearest_moves
from flexoffer.markets.reserve.moves import Moves, Shifters, Switchers
from flexoffer.markets.reserve.product import Call
from flexoffer.markets.vpp.fleet import Fleet
from flexoffer.markets.vpp.supply import Supply


class Ladder(NamedTuple):
    """Rung `n` makes the first `n` moves, so rung 0 makes none."""

    rows: Ints
    """The offers that move, in order."""
    delivered: Floats
    """By rung, and slice of the call and its rebound: kWh in the call's direction."""
    costs_eur: Floats
    """By rung, if the call comes."""


class Movers:
    def __init__(self, fleet: Fleet, answers: Answers) -> None:
        records = fleet.part.records
        shifts = records["starts"] > 1
        self.chosen = shifts | (records["modes"] > 0) | (records["min_active"] > 0)
        self._fleet, self._answers, self._loads = fleet, answers, fleet.loads(answers)
        self._tied = (records["has_state"] > 0) | np.isfinite(records["total_high"])
        self._kinds = [
            (rows, kind(fleet.lineup(rows, answers)))
            for kind, own in ((Shifters, shifts), (Switchers, self.chosen & ~shifts))
            if len(rows := fleet.able(own))
        ]

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def moves(self, call: Call) -> list[Moves]:
        return [kind.moves(call) for _, kind in self._kinds]

    def ladders(
        self, call: Call, moves: list[Moves], supply: Supply
    ) -> tuple[Answers, list[Ladder]]:
        """The schedules with every offer's move made, and each scenario's ladder."""
        fleet, sign, window = self._fleet, supply.calls.sign, slice(call.first, call.back)
        moved, picked = deepcopy(self._answers), self._pick(call, moves, sign)
        for row, schedule in picked.items():
            put_schedule(fleet.offers[row], schedule, moved, row)
        fleet.part.reprice(moved)
        owners = np.array(list(picked), np.int64)
        change = fleet.loads(moved)[owners, window] - self._loads[owners, window]
        price = supply.calls.market.real_time[fleet.scenario[owners], window]
        # A move may end up to half a slice's run from its schedule. That earns nothing.
        borrowed = self._tied[owners] * np.maximum(-change.sum(axis=1) * price.mean(axis=1), 0)
        costs = (change * price).sum(axis=1) + borrowed
        costs += (moved.asked - self._answers.asked)[owners]
        delivered, length, ladders = sign * change, call.end - call.first, []
        cheapest = np.argsort(costs / np.maximum(delivered[:, :length].sum(axis=1), 1e-9))
        for s in range(fleet.scenarios):
            own = cheapest[fleet.scenario[owners[cheapest]] == s]
            free = supply.ahead[s, window], supply.back[s, window]
            own = own[_climb(delivered[own], length, *free)]
            totals = (np.insert(each[own], 0, 0, axis=0).cumsum(0) for each in (delivered, costs))
            ladders.append(Ladder(owners[own], *totals))
        return moved, ladders

    def _pick(self, call: Call, moves: list[Moves], sign: int) -> dict[int, Schedule]:
        """By row: each offer's move, chosen so that its scenario's sum is high in every slice."""
        moves, picked = [each.towards(sign) for each in moves], dict[str, Schedule]()
        fleet, kinds = self._fleet, list(zip(self._kinds, moves, strict=True))
        owners = np.concatenate([rows[own.owners] for (rows, _), own in kinds])
        order = np.argsort(owners, kind="stable")
        delivered = sign * np.concatenate([own.change_kwh for own in moves])[order]
        firsts = np.append(np.flatnonzero(np.diff(owners[order], prepend=-1)), len(order))
        most = np.maximum.reduceat(delivered.mean(axis=1), firsts[:-1]).clip(0)
        scenario, made = fleet.scenario[owners[order[firsts[:-1]]]], np.zeros(len(order), bool)
        for a, b in pairwise(np.searchsorted(scenario, np.arange(fleet.scenarios + 1))):
            wanted = np.full(delivered.shape[1], most[a:b].sum())
            picks = nearest_moves(firsts[a : b + 1], delivered, wanted)
            made[order[picks[picks != NO_MOVE]]] = True
        for (_, kind), own in kinds:
            mine, made = np.split(made, [len(own.owners)])
            picked |= kind.schedules(call, own.recipes[mine])
        return {int(row): schedule for row, schedule in picked.items()}


@kernel
def _climb(delivered: Floats, length: int, ahead: Floats, back: Floats) -> Ints:
    """The order of the moves, which come cheapest first. None takes the sum past the connection."""
    count, span = delivered.shape
    order, used, made = np.empty(count, np.int64), np.zeros(count, np.bool_), 0
    total, following = np.zeros(span), np.zeros(length, np.int64)
    weakest = 0
    while following[weakest] < count:
        move = following[weakest]
        following[weakest] += 1
        helps = not used[move] and delivered[move, weakest] > 1e-9
        for k in range(span):
            helps &= -back[k] - 1e-9 <= total[k] + delivered[move, k] <= ahead[k] + 1e-9
        if helps:
            for k in range(span):
                total[k] += delivered[move, k]
            order[made], used[move], made = move, True, made + 1
            weakest = int(np.argmin(total[:length]))
    return order[:made]
