"""Every device in every scenario, as one batch that answers prices."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from flexoffer import FlexOffer, TimeGrid
from flexoffer.engine import layout
from flexoffer.engine.batch import PackedOffers, pack
from flexoffer.engine.kinds import Kind
from flexoffer.engine.layout import Answers
from flexoffer.engine.part import Part
from flexoffer.fields import Floats, Ints

_UNBOUNDED = 1e9


class Stores(NamedTuple):
    """The offers that can answer a call: a row for each on the plant's grid, in electricity."""

    least: Floats
    most: Floats
    retention: Floats
    gain: Floats
    discharge_gain: Floats
    drift: Floats
    low: Floats
    high: Floats
    initial: Floats
    """NaN where nothing ties the slices together, so that no rebound follows."""


class Prices(NamedTuple):
    energy: Floats
    """A row for each offer."""
    discharge_bonus: Floats
    """A row for each callable offer."""


class Fleet:
    def __init__(self, offers: Sequence[Sequence[FlexOffer]], grid: TimeGrid) -> None:
        """`offers` has a list for each scenario."""
        self.offers, self.grid = [offer for own in offers for offer in own], grid
        self.scenarios = len(offers)
        self.scenario = np.repeat(np.arange(len(offers)), [len(own) for own in offers])
        self._all = np.arange(len(self.offers))
        source = PackedOffers(self.offers, pack(self.offers), [o.id for o in self.offers])
        self.part = part = Part(source, self._all, self._all, grid, {})
        kinds, self._slices = source.strata()[0], part.records["slices"]
        self._mixes = np.isin(kinds, (Kind.PLAIN, Kind.STORE, Kind.LOSSY)) & part.steerable
        self._mixing = np.repeat(self._mixes, self._slices)
        self._lossy = np.flatnonzero(np.repeat(self._mixes & (kinds == Kind.LOSSY), self._slices))
        self._gains = [part.row(row)[self._lossy] for row in (layout.GAIN, layout.DISCHARGE_GAIN)]
        first, late = np.divmod(
            part.records["start"] - int(grid.start.timestamp()) // 60, grid.slice_minutes
        )
        on_grid = (late == 0) & (part.records["slice_minutes"] == grid.slice_minutes)
        self.callable: Ints = np.flatnonzero(self._mixes & on_grid)
        t = np.arange(grid.slices) - first[self.callable, None]
        self._inside = (t >= 0) & (t < self._slices[self.callable, None])
        self._places = (part.default.first[self.callable, None] + t)[self._inside]
        rows = (layout.LEAST, layout.DEFAULT, layout.INCREASE, layout.DECREASE)
        self._least, self._default, self._up, self._down = (
            part.row(row)[self._places] for row in rows
        )
        self._cop = part.row(layout.COP)[self._places]
        # A twin with a row of its own for the price of a decrease, which a bonus can change.
        self._twin = twin = copy(part)
        twin.records = part.records.copy()
        twin.values = np.concatenate([part.values, part.row(layout.DECREASE)])
        twin.records["at"][:, layout.DECREASE] = len(part.values) + part.default.first[:-1]

    def _grant(self, bonus: Floats) -> Floats:
        """Pay at least the bonus through each offer's V. Returns what each V cannot hold."""
        rest, down = np.zeros(len(self._all)), self._down
        if bonus.any():
            own, below = bonus[self._inside] / self._cop, self._default - self._least
            chord = own * np.minimum(-self._least / np.maximum(below, 1e-12), 1)
            down = np.maximum(down - chord, -self._up)
            left = np.zeros(bonus.shape)
            left[self._inside] = (chord - self._down + down) * below - own * self._default.clip(
                max=0
            )
            rest[self.callable] = left.sum(axis=1)
        self._twin.values[len(self.part.values) + self._places] = down
        return rest

    def loads(self, answers: Answers) -> Floats:
        """A row for each offer."""
        return self.part.loads(answers, self._all, len(self._all))

    def totals(self, answers: Answers) -> Floats:
        """A row for each scenario."""
        return self.part.loads(answers, self.scenario, self.scenarios)

    def least_costs(self, prices: Prices) -> Floats:
        """What each offer pays at least, at its own row of prices."""
        rest = self._grant(prices.discharge_bonus)
        answers, floors = self._twin.respond(prices.energy, self._all)
        held = np.einsum("it,it->i", self.loads(answers), prices.energy) + answers.asked
        return np.where(self.part.steerable, floors - rest, held)

    def step(self, now: Answers, prices: Prices, share: float, rng: np.random.Generator) -> None:
        """Move that share of the way to the cheapest schedules, staying inside every offer.

        An offer whose schedules do not mix goes all the way, with that probability.
        """
        jumps = ~self._mixes & (rng.random(len(self._all)) < share)
        self._grant(prices.discharge_bonus)
        new, _ = self._twin.respond(prices.energy, np.where(self._mixes | jumps, self._all, -1))
        # A mix of charging and discharging is only valid in terms of what is stored.
        gain, loss = self._gains
        old, target = (a.energy[self._lossy] for a in (now, new))
        stored = (1 - share) * old * np.where(old > 0, gain, loss)
        stored += share * target * np.where(target > 0, gain, loss)
        now.energy[:] += share * self._mixing * (new.energy - now.energy)
        now.energy[self._lossy] = stored / np.where(stored > 0, gain, loss)
        layout.copy_answers(new, self._all[jumps], now, self._all[jumps])
        self.part.reprice(now)

    def envelope(self) -> tuple[Floats, Floats]:
        """The least and the most that the offers' power allows in each slice, in any scenario."""
        records, edges = self.part.records, []
        for row in (layout.LEAST, layout.MOST):
            answers = self.part.given()
            answers.energy[:] = self.part.row(row)
            total = np.zeros((len(records), self.grid.slices))
            for shift in range(int(records["starts"].max(initial=1))):
                answers.shift[:] = np.minimum(shift, records["starts"] - 1)
                wider = np.minimum if row == layout.LEAST else np.maximum
                total = wider(total, self.loads(answers)) if shift else self.loads(answers)
            edges.append([total[self.scenario == s].sum(axis=0) for s in range(self.scenarios)])
        return np.array(edges[0]), np.array(edges[1])

    def laid_out(self, row: int, outside: float) -> Floats:
        """One row of each callable offer, on the grid."""
        own = np.full(self._inside.shape, outside)
        own[self._inside] = self.part.row(row)[self._places]
        return own

    def stores(self) -> Stores:
        """A total is a store that does not leak."""
        records, cop = self.part.records[self.callable], self.laid_out(layout.COP, 1.0)
        has_state, weight = records["has_state"] > 0, self.laid_out(layout.WEIGHT, 1.0)
        gain, loss = (
            cop * np.where(has_state[:, None], self.laid_out(row, 1.0), weight)
            for row in (layout.GAIN, layout.DISCHARGE_GAIN)
        )
        tied = has_state | np.isfinite(records["total_high"])
        return Stores(
            self.laid_out(layout.LEAST, 0.0) / cop,
            self.laid_out(layout.MOST, 0.0) / cop,
            self.laid_out(layout.RETENTION, 1.0),
            gain,
            loss,
            self.laid_out(layout.DRIFT, 0.0),
            np.maximum(self.laid_out(layout.LOW, -_UNBOUNDED), -_UNBOUNDED),
            np.minimum(self.laid_out(layout.HIGH, _UNBOUNDED), _UNBOUNDED),
            np.where(tied, records["initial"], np.nan),
        )
