"""The reserve as one LP, with a whole schedule for every call. It shares no code with FMAN's."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from flexoffer import FlexOffer, Schedule, TimeGrid, to_electricity
from flexoffer.fields import Floats, Ints


class Direct(NamedTuple):
    value_eur: float
    """The energy's cost, less the reserve's earnings."""
    amounts_kw: Floats
    unknowns: int


class _Lp:
    def __init__(self) -> None:
        self.bounds: list[Floats] = []
        self.size = self.rows = 0
        self._entries: list[Any] = []
        self._sums: list[Floats] = []

    def unknowns(self, low: Any, high: Any) -> Ints:
        self.bounds.append(np.column_stack(np.broadcast_arrays(low, high)))
        self.size += len(self.bounds[-1])
        return np.arange(self.size - len(self.bounds[-1]), self.size)

    def equations(self, sums: Floats) -> Ints:
        self._sums.append(sums)
        self.rows += len(sums)
        return np.arange(self.rows - len(sums), self.rows)

    def add(self, rows: Any, unknowns: Any, factors: Any) -> None:
        self._entries.append(np.broadcast_arrays(np.atleast_1d(rows), unknowns, factors))

    def solve(self, costs: Floats) -> Any:
        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = coo_array((factors, (rows, columns)), shape=(self.rows, self.size))
        sums, bounds = np.concatenate(self._sums), np.concatenate(self.bounds)
        result = linprog(costs, A_eq=matrix, b_eq=sums, bounds=bounds, method="highs-ipm")
        if not result.success:
            raise RuntimeError(f"the direct model failed: {result.message}")
        return result


class _Store:
    """An offer with one gain, and a state or a total."""

    def __init__(self, lp: _Lp, offer: FlexOffer, grid: TimeGrid) -> None:
        self._lp, self.first = lp, (offer.earliest_start - grid.start) // grid.step
        state, total = offer.state, offer.total_energy
        rows = (1.0, 1.0, 0.0, -np.inf, np.inf)
        if state:
            rows = (state.retention, state.gain, state.drift, state.low, state.high)  # type: ignore[assignment]
        table = np.broadcast_arrays(offer.min_energy_kwh, offer.max_energy_kwh, *rows)
        self._table, self._means = np.array(table), state.means if state else []
        if total:
            self._table[5:, -1] = total.min_kwh, total.max_kwh
        if state and state.final_low is not None:
            self._table[5, -1] = max(self._table[5, -1], state.final_low)
        initial = state.initial if state else 0.0
        self._start = lp.unknowns([initial], [initial])
        self.energy, self.levels = self._path(0, offer.slices, self._start)
        self._keep_means(self.levels)

    def called(self, first: int, back: int) -> Ints:
        """The energy of a schedule that leaves the baseline, and rejoins it before `back`."""
        first, back = np.clip([first - self.first, back - self.first], 0, len(self.energy))
        energy, levels = self.energy.copy(), self.levels.copy()
        if first < back:
            before = np.append(self._start, self.levels)[first : first + 1]
            energy[first:back], levels[first:back] = self._path(first, back, before)
            rejoined = self._lp.equations(np.zeros(1))
            self._lp.add(rejoined, [levels[back - 1], self.levels[back - 1]], [1.0, -1.0])
            self._keep_means(levels)
        return energy

    def _path(self, first: int, end: int, before: Ints) -> tuple[Ints, Ints]:
        lp, (least, most, kept, gain, drift, low, high) = self._lp, self._table[:, first:end]
        energy, levels, rows = lp.unknowns(least, most), lp.unknowns(low, high), lp.equations(drift)
        lp.add(rows, levels, 1.0)
        lp.add(rows, np.append(before, levels[:-1]), -kept)
        lp.add(rows, energy, -gain)
        return energy, levels

    def _keep_means(self, levels: Ints) -> None:
        for mean in self._means:
            row, own = self._lp.equations(np.zeros(1)), levels[mean.first_slice : mean.end_slice]
            self._lp.add(row, own, 1 / len(own))
            self._lp.add(row, self._lp.unknowns([mean.low], [np.inf]), -1.0)


def solve(
    offers: Sequence[FlexOffer],
    grid: TimeGrid,
    slices: tuple[int, int],
    prices: Floats,
    held: Mapping[str, Schedule] | None = None,
    limit_kw: float | None = None,
) -> Direct:
    """`slices` are a call's and a rebound's. `prices` are of energy, increase and decrease.

    The limit is on the fleet's import, and holds for the baseline and every call.
    """
    lp, (blocks, rebound) = _Lp(), slices
    stores = [_Store(lp, to_electricity(offer), grid) for offer in offers]
    for offer, store in zip(offers, stores, strict=True) if held else ():
        cop = offer.cop if offer.cop is not None else 1.0
        lp.add(lp.equations((held or {})[offer.id].energy_kwh / cop), store.energy, 1.0)

    def keep_limit(energies: Sequence[Ints]) -> None:
        if limit_kw is not None:
            rows = lp.equations(np.full(grid.slices, limit_kw * grid.slice_hours))
            lp.add(rows, lp.unknowns(np.zeros(grid.slices), np.inf), 1.0)
            for store, energy in zip(stores, energies, strict=True):
                lp.add(rows[store.first : store.first + len(energy)], energy, 1.0)

    keep_limit([store.energy for store in stores])
    fits = np.where(np.arange(grid.slices) + blocks <= grid.slices, np.inf, 0)
    amounts = np.array([lp.unknowns(0, fits) for _ in range(2)])
    for first in range(grid.slices - blocks + 1):
        for sign, amount in zip((1.0, -1.0), amounts[:, first], strict=True):
            rows = lp.equations(np.zeros(blocks))
            lp.add(rows, amount, -1.0)
            lp.add(rows, lp.unknowns(np.zeros(blocks), np.inf), -1.0)
            keep_limit(called := [each.called(first, first + blocks + rebound) for each in stores])
            for store, energy in zip(stores, called, strict=True):
                t = first + np.arange(blocks) - store.first
                inside = (t >= 0) & (t < len(energy))
                lp.add(rows[inside], energy[t[inside]], sign)
                lp.add(rows[inside], store.energy[t[inside]], -sign)
    costs = np.zeros(lp.size)
    costs[amounts] = -prices[1:]
    for store in stores:
        costs[store.energy] = prices[0, store.first : store.first + len(store.energy)]
    result = lp.solve(costs)
    return Direct(result.fun / 1000, result.x[amounts] / grid.slice_hours, lp.size)
