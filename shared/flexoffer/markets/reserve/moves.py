"""The discrete moves of offers that cannot modulate. In a call, each offer makes at most one."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from flexoffer import Schedule, electricity_kwh
from flexoffer.engine.answers import Answers
from flexoffer.engine.batch import answered, as_answers, pack
from flexoffer.fields import Floats, Ints
from flexoffer.markets.reserve.product import Call
from flexoffer.markets.reserve.switching import OWNER, try_moves
from flexoffer.stores.aligned import AlignedOffers

_PARTS = 4
"""A switching offer's move begins and ends at the edges of this many parts of a call."""


class Moves(NamedTuple):
    """Candidate moves, each a change to one offer's baseline."""

    owners: Ints
    """Ascending."""
    recipes: Ints
    """A row for each move, from which its source can make the schedule."""
    change_kwh: Floats
    """By move and slice, from the call's first. It covers the rebound only if that is asked for."""

    def take(self, rows: Ints) -> "Moves":
        return Moves._make(field[rows] for field in self)

    def towards(self, sign: int, blocks: int | None = None) -> "Moves":
        """Those that deliver in this direction in at least one of the first `blocks` slices."""
        return self.take(np.flatnonzero((sign * self.change_kwh[:, :blocks]).max(axis=1) > 1e-6))


class ShiftableOffers:
    """Offers with a start window. One that has not begun may take any start that is still ahead."""

    def __init__(self, aligned: AlignedOffers) -> None:
        self.aligned = aligned
        self._lengths = np.array([offer.slices for offer in aligned.offers])
        # The last column is zero, and stands for every slice outside the run.
        self._profiles = np.zeros((len(aligned), self._lengths.max() + 1))
        for profile, offer, plan in zip(self._profiles, aligned.offers, aligned.plans, strict=True):
            profile[: offer.slices] = electricity_kwh(offer, plan)
        shifts = [np.arange(-earlier, later + 1) for earlier, later in aligned.shifts]
        self._owners = np.repeat(np.arange(len(aligned)), [len(each) for each in shifts])
        self._shifts = np.concatenate(shifts)

    def moves(self, call: Call, rebound: bool = False) -> Moves:
        planned = self.aligned.offsets[self._owners]
        first, last = np.sort([planned, planned + self._shifts], axis=0)
        free = (call.first <= first) & (first < call.end)
        free &= last + self._lengths[self._owners] <= call.back
        owners, shifts, planned = self._owners[free], self._shifts[free], planned[free]

        def drawn(starts: Ints) -> Floats:
            into = np.arange(call.first, call.back if rebound else call.end) - starts[:, None]
            into = np.clip(into, -1, self._profiles.shape[1] - 1)
            return np.asarray(self._profiles[owners[:, None], into])

        recipes = np.column_stack([owners, shifts])
        return Moves(owners, recipes, drawn(planned + shifts) - drawn(planned))

    def schedules(self, call: Call, recipes: Ints) -> dict[str, Schedule]:
        offers, plans, step = self.aligned.offers, self.aligned.plans, self.aligned.step
        return {
            offers[i].id: plans[i].model_copy(update={"start": plans[i].start + shift * step})
            for i, shift in recipes.tolist()
        }


class SwitchingOffers:
    """Offers with modes or a minimum power."""

    def __init__(self, aligned: AlignedOffers) -> None:
        self.aligned, self._batch = aligned, pack(aligned.offers)
        self._slices = np.array(self._batch.records["slices"])
        self._planned = as_answers(aligned.offers, aligned.plans)
        counts = [modes or 2 for modes in self._batch.records["modes"].tolist()]
        self._settings = np.array([(i, s) for i, count in enumerate(counts) for s in range(count)])

    def moves(self, call: Call, rebound: bool = False) -> Moves:
        edges = np.unique(np.linspace(call.first, call.end, _PARTS + 1).round().astype(np.int64))
        intervals, offsets = np.array(list(combinations(edges.tolist(), 2))), self.aligned.offsets
        present = (offsets < call.end) & (offsets + self._slices > call.first)
        settings = self._settings[present[self._settings[:, 0]]]
        owners, chosen = np.repeat(settings, len(intervals), axis=0).T
        recipes = np.column_stack([owners, np.tile(intervals, (len(settings), 1)), chosen])
        shown = (call.back if rebound else call.end) - call.first
        return Moves(recipes[:, OWNER], recipes, self._try(call, recipes, shown)[0])

    def schedules(self, call: Call, recipes: Ints) -> dict[str, Schedule]:
        kept, found = self._try(call, recipes)[1], {}
        for i in recipes[:, OWNER].tolist():
            offer, span = self.aligned.offers[i], slice(*kept.first[i : i + 2])
            found[offer.id] = answered(kept, span, offer.earliest_start, offer.switching)
        return found

    def _try(self, call: Call, recipes: Ints, shown: int = 0) -> tuple[Floats, Answers]:
        batch, kept = self._batch, Answers.empty(self._slices)
        given = (self.aligned.offsets, self._planned, call, np.ascontiguousarray(recipes))
        return try_moves(batch.records, batch.values, *given, kept, shown), kept
