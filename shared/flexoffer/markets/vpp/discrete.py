"""What offers with modes, a start window or a minimum power can deliver in a call.

In each scenario their moves form a supply curve: each step adds the cheapest move that helps the
call's weakest slice.
"""

from copy import deepcopy
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flexoffer import Schedule
from flexoffer.engine.answers import Answers
from flexoffer.engine.batch import put_schedule
from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats, Ints
from flexoffer.markets.reserve.move_choice import NO_MOVE, nearest_moves
from flexoffer.markets.reserve.moves import Moves, ShiftableOffers, SwitchingOffers
from flexoffer.markets.reserve.product import Call
from flexoffer.markets.vpp.fleet import Fleet
from flexoffer.markets.vpp.supply import Supply


class MoveCurve(NamedTuple):
    """A supply curve of discrete moves. Entry `n` makes the first `n` moves, so entry 0 none."""

    rows: Ints
    """The offers that move, in order."""
    delivered: Floats
    """By entry, and slice of the call and its rebound: kWh in the call's direction."""
    costs_eur: Floats
    """By entry, if the call comes."""


class DiscreteOffers:
    def __init__(self, fleet: Fleet, answers: Answers) -> None:
        records = fleet.part.records
        shifts = records["starts"] > 1
        self.chosen = shifts | (records["modes"] > 0) | (records["min_active"] > 0)
        self._fleet, self._answers, self._loads = fleet, answers, fleet.loads(answers)
        self._tied = (records["has_state"] > 0) | np.isfinite(records["total_high"])
        self._kinds = [
            (rows, kind(fleet.aligned(rows, answers)))
            for kind, own in ((ShiftableOffers, shifts), (SwitchingOffers, self.chosen & ~shifts))
            if len(rows := fleet.able(own))
        ]

    def __bool__(self) -> bool:
        return bool(self._kinds)

    def moves(self, call: Call) -> list[Moves]:
        return [kind.moves(call) for _, kind in self._kinds]

    def curves(
        self, call: Call, moves: list[Moves], supply: Supply
    ) -> tuple[Answers, list[MoveCurve]]:
        """The schedules with every offer's move made, and each scenario's supply curve."""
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
        delivered, length, curves = sign * change, call.end - call.first, []
        cheapest = np.argsort(costs / np.maximum(delivered[:, :length].sum(axis=1), 1e-9))
        for s in range(fleet.scenarios):
            own = cheapest[fleet.scenario[owners[cheapest]] == s]
            free = supply.ahead[s, window], supply.back[s, window]
            own = own[_merit_order(delivered[own], length, *free)]
            totals = (np.insert(each[own], 0, 0, axis=0).cumsum(0) for each in (delivered, costs))
            curves.append(MoveCurve(owners[own], *totals))
        return moved, curves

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
def _merit_order(delivered: Floats, length: int, ahead: Floats, back: Floats) -> Ints:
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
