"""The most that a fleet can sustain through one call, and the steps and moves that deliver it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flexoffer.fields import Floats, Ints
from flexoffer.layout import plain_records
from flexoffer.markets.reserve.mixing import Mix, best_mix
from flexoffer.markets.reserve.move_choice import NO_MOVE, best_moves, nearest_moves
from flexoffer.markets.reserve.moves import Moves
from flexoffer.markets.reserve.product import Call
from flexoffer.markets.reserve.store_calls import answer, returnable_levels, trimmed, with_rebound
from flexoffer.stores.corridor import Corridor


class _Choice(NamedTuple):
    picks: Ints
    mix: Mix
    """Of the stores, with the picked moves given."""


class Response:
    def __init__(
        self, stores: Corridor, moves: Sequence[Moves], call: Call, sign: int, margin: float
    ) -> None:
        """The stores have their margin already. A move is made whole, and counts for less."""
        self.stores, self.call, self.sign, self.margin = stores, call, sign, margin
        self._limits, blocks = returnable_levels(stores, call), call.end - call.first
        self._steps, self._record = np.zeros((len(stores.rise), blocks)), plain_records(1)
        self._record["slices"] = blocks
        self.moves = [each.towards(sign, blocks) for each in moves]
        changes = [np.empty((0, blocks)), *(each.change_kwh[:, :blocks] for each in self.moves)]
        delivered = sign * np.concatenate(changes)
        self._delivered = np.minimum(delivered, (1 - margin) * delivered)
        new_owner = [np.diff(each.owners, prepend=-1) > 0 for each in self.moves]
        self._firsts = np.flatnonzero(np.concatenate([*new_owner, [True]]))
        self._picks, self._mix = self._choose()

    @property
    def sustained_kwh(self) -> float:
        """In each slice of the call."""
        return max(0.0, float(self._mix.delivered_kwh.min()))

    def store_steps(self) -> Floats:
        """By store and slice of the grid."""
        steps = np.zeros_like(self._steps)
        for weights, share in zip(self._mix.weights, self._mix.shares, strict=True):
            self._ask_stores(weights)
            steps += share * self._steps
        wanted = self.sustained_kwh - self._delivered[self._picks].sum(axis=0)
        steps = trimmed(self.stores, self.call, self.sign, steps, wanted)
        return with_rebound(self.stores, self.call, self._limits, steps)

    def picks(self) -> list[Ints]:
        """The moves that are made, for each source of moves."""
        made = np.zeros(len(self._delivered), bool)
        made[self._picks] = True
        ends = np.cumsum([len(each.owners) for each in self.moves], dtype=np.int64)
        return [np.flatnonzero(own) for own in np.split(made, ends)[:-1]]

    def _choose(self) -> _Choice:
        """Mix the moves as if they could be split, round them, and let the stores fill the gaps."""
        alone = self._around(np.empty(0, np.int64))
        if not len(self._delivered):
            return alone
        relaxed = best_mix(
            lambda weights: self._ask_stores(weights) + self._ask_discrete(weights),
            np.zeros(self._steps.shape[1]),
        )
        mixed = zip(relaxed.weights, relaxed.shares, strict=True)
        stored = sum(share * self._ask_stores(weights) for weights, share in mixed)
        wanted = np.full(self._steps.shape[1], relaxed.delivered_kwh.min()) - stored
        picks = nearest_moves(self._firsts, self._delivered, wanted)
        rounded = self._around(picks[picks != NO_MOVE])
        return max(alone, rounded, key=lambda choice: choice.mix.delivered_kwh.min())

    def _around(self, picks: Ints) -> _Choice:
        return _Choice(picks, best_mix(self._ask_stores, self._delivered[picks].sum(axis=0)))

    def _ask_stores(self, weights: Floats) -> Floats:
        given = (self.stores, self.call, self._limits, self.sign)
        return answer(*given, weights, self._record, self._steps)

    def _ask_discrete(self, weights: Floats) -> Floats:
        picks = best_moves(self._firsts, self._delivered, weights)
        return np.asarray(self._delivered[picks[picks != NO_MOVE]].sum(axis=0))
