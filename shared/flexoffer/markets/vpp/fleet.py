"""Every device's offer in every scenario, as one batch that finds its cheapest schedules."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexoffer import FlexOffer, TimeGrid, layout
from flexoffer.engine.answers import Answers, copy_answers
from flexoffer.engine.batch import PackedOffers, pack
from flexoffer.engine.kinds import Kind
from flexoffer.engine.part import Part
from flexoffer.fields import Floats, Ints
from flexoffer.stores.aligned import AlignedOffers

_ASKS = (layout.INCREASE_PRICE, layout.DECREASE_PRICE)


class Prices(NamedTuple):
    energy: Floats
    """A row for each offer."""
    discharge_bonus: Floats
    """A row for each modulating offer."""


class GridRows:
    """Where the slices of some offers lie on the grid. They have one start and its slice length."""

    def __init__(self, part: Part, rows: Ints, first_slices: Ints) -> None:
        self.rows, self.offsets, self._part = rows, first_slices[rows], part
        t = np.arange(part.grid.slices) - self.offsets[:, None]
        self.inside = (t >= 0) & (t < part.records["slices"][rows, None])
        self.places = (part.default.first[rows, None] + t)[self.inside]

    def laid_out(self, row: int, outside: float) -> Floats:
        """One row of each offer, on the grid."""
        own = np.full(self.inside.shape, outside, float)
        own[self.inside] = self._part.row(row)[self.places]
        return own


class Fleet:
    def __init__(self, offers: Sequence[Sequence[FlexOffer]], grid: TimeGrid) -> None:
        """`offers` has a list for each scenario."""
        self.offers, self.grid = [offer for own in offers for offer in own], grid
        self.scenarios = len(offers)
        self.scenario = np.repeat(np.arange(len(offers)), [len(own) for own in offers])
        self._all = np.arange(len(self.offers))
        source = PackedOffers(self.offers, pack(self.offers), [o.id for o in self.offers])
        self.part = part = Part(source, self._all, self._all, grid, {})
        kinds, slices = source.strata()[0], part.records["slices"]
        self.mixes = np.isin(kinds, (Kind.PLAIN, Kind.STORE, Kind.LOSSY)) & part.steerable
        self._mixing = np.repeat(self.mixes, slices)
        self._lossy = np.flatnonzero(np.repeat(self.mixes & (kinds == Kind.LOSSY), slices))
        self._gains = [part.row(row)[self._lossy] for row in (layout.GAIN, layout.DISCHARGE_GAIN)]
        self._first, late = np.divmod(
            part.records["start"] - int(grid.start.timestamp()) // 60, grid.slice_minutes
        )
        self.on_grid = (late == 0) & (part.records["slice_minutes"] == grid.slice_minutes)
        self.modulating = self.placed(self.mixes)
        rows = (
            layout.LEAST,
            layout.DEFAULT,
            layout.INCREASE_PRICE,
            layout.DECREASE_PRICE,
            layout.COP,
        )
        self._least, self._default, self._up, self._down, self._cop = (
            part.row(row)[self.modulating.places] for row in rows
        )
        # A copy with rows of its own for the owners' prices, which the search changes.
        self._repriced, asks = copy(part), [part.row(row) for row in _ASKS]
        self._repriced.records = records = part.records.copy()
        self._repriced.values = np.concatenate([part.values, *asks])
        self._asks = self._repriced.values[len(part.values) :].reshape(2, -1)
        firsts = len(part.values) + part.default.first[:-1, None]
        records["at"][:, _ASKS] = firsts + np.array([0, len(asks[0])])
        # The bound relaxes modes, and takes their owners' real prices.
        self.has_modes, self._relaxed = records["modes"] > 0, copy(self._repriced)
        self._relaxed.records = np.where(self.has_modes, part.records, records)
        self._relaxed.records["modes"] = 0

    def set_mode_surcharge(self, eur_per_kwh: float) -> None:
        """Let offers with modes leave their defaults only for this much above their own price."""
        part = self.part
        own = np.repeat(self.has_modes, part.records["slices"])
        for asks, row in zip(self._asks, _ASKS, strict=True):
            asks[own] = (part.row(row) + eur_per_kwh / part.row(layout.COP))[own]

    def cheapest_modes(self, prices: Floats) -> Answers:
        """The given schedules, but offers with modes answer their scenario's row of prices."""
        answers, _ = self._repriced.respond(prices, np.where(self.has_modes, self.scenario, -1))
        self.part.reprice(answers)
        return answers

    def able(self, chosen: NDArray[np.bool_]) -> Ints:
        """Those of the chosen offers that may answer a call."""
        return np.flatnonzero(chosen & self.on_grid & self.part.steerable)

    def placed(self, chosen: NDArray[np.bool_]) -> GridRows:
        return GridRows(self.part, self.able(chosen), self._first)

    def aligned(self, rows: Ints, answers: Answers) -> AlignedOffers:
        """Each offer's id is its row, since the scenarios repeat the real ones."""
        offers = [self.offers[i].model_copy(update={"id": str(i)}) for i in rows.tolist()]
        plans = [self.part.schedule(answers, i) for i in rows.tolist()]
        return AlignedOffers.on_grid(self.grid, offers, plans)

    def _pay_bonus(self, bonus: Floats) -> Floats:
        """Pay at least the discharge bonus by lowering each offer's price for a decrease.

        Returns, for each offer, the part that this price cannot express.
        """
        rest, down, placed = np.zeros(len(self._all)), self._down, self.modulating
        if bonus.any():
            own, below = bonus[placed.inside] / self._cop, self._default - self._least
            chord = own * np.minimum(-self._least / np.maximum(below, 1e-12), 1)
            down = np.maximum(down - chord, -self._up)
            left, unheld = np.zeros(bonus.shape), (chord - self._down + down) * below
            left[placed.inside] = unheld - own * np.minimum(self._default, 0)
            rest[placed.rows] = left.sum(axis=1)
        self._asks[1, placed.places] = down
        return rest

    def loads(self, answers: Answers) -> Floats:
        """A row for each offer."""
        return self.part.loads(answers, self._all, len(self._all))

    def totals(self, answers: Answers) -> Floats:
        """A row for each scenario."""
        return self.part.loads(answers, self.scenario, self.scenarios)

    def least_costs(self, prices: Prices) -> Floats:
        """What each offer pays at least, at its own row of prices."""
        rest = self._pay_bonus(prices.discharge_bonus)
        answers, bounds = self._relaxed.respond(prices.energy, self._all)
        held = np.einsum("it,it->i", self.loads(answers), prices.energy) + answers.asked
        return np.where(self.part.steerable, bounds - rest, held)

    def step(self, now: Answers, prices: Prices, share: float, jumps: NDArray[np.bool_]) -> None:
        """Move that share of the way to the cheapest schedules."""
        self._pay_bonus(prices.discharge_bonus)
        new, _ = self._repriced.respond(prices.energy, np.where(self.mixes | jumps, self._all, -1))
        self.move(now, new, share, jumps)

    def move(self, now: Answers, new: Answers, share: float, jumps: NDArray[np.bool_]) -> None:
        """Move that share of the way, staying inside every offer. `asked` is left stale.

        Of the offers whose schedules do not mix, those that jump go all the way.
        """
        # A mix of charging and discharging is only valid in settings of what is stored.
        gain, loss = self._gains
        old, target = (a.energy[self._lossy] for a in (now, new))
        stored = (1 - share) * old * np.where(old > 0, gain, loss)
        stored += share * target * np.where(target > 0, gain, loss)
        now.energy[:] += share * self._mixing * (new.energy - now.energy)
        now.energy[self._lossy] = stored / np.where(stored > 0, gain, loss)
        copy_answers(new, self._all[jumps], now, self._all[jumps])

    def envelope(self) -> tuple[Floats, Floats]:
        """The least and the most that the offers' power allows in each slice, by scenario."""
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
