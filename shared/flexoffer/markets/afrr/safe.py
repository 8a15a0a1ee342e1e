"""The safe model, in which an asset keeps to its offer under any pattern of activation.

A store's level is monotone in its energy, so two envelopes cover every pattern: how far above its
plan the level can be, and how far below. Each grows with the reserve of its direction, leaks as the
store does, and shrinks in a slice without a bid by what the asset's headroom can recover.
"""

from typing import Any

import numpy as np

from flexoffer import check_schedule
from flexoffer.directions import DECREASE, INCREASE, SIGNS
from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import Allocation, Asset, Mask
from flexoffer.markets.afrr.programme import AssetProgramme, Infeasible
from flexoffer.stores.arrays import Stores
from flexoffer.stores.lp import Expression


class SafeProgramme(AssetProgramme):
    def __init__(
        self,
        asset: Asset,
        price: Floats,
        worth: Floats,
        most_reserve_kwh: Floats,
        free: Mask,
        beside: AssetProgramme | None,
        discomfort_eur_per_k_hour: float = 0.0,
    ) -> None:
        """The asset recovers in the `free` slices, and holds reserve only in the others."""
        super().__init__(asset, price, worth, np.where(free, 0.0, most_reserve_kwh), beside)
        self._free = free[asset.span]
        self._recoveries: list[tuple[int, int, Expression, float]] = []
        self.charge_deviations(self.planned)
        if store := asset.store:
            levels = self.keep_store(store, self.planned).levels
            self.charge_discomfort(levels, discomfort_eur_per_k_hour)
            above, below = (self._envelope(store, each) for each in (INCREASE, DECREASE))
            for t, level in enumerate(levels):
                self.row(-np.inf, store.high[t], [(level, 1), (above[t], 1)])
                self.row(store.low[t], np.inf, [(level, 1), (below[t], -1)])
            lowered = zip(levels, below, strict=True)
            self.keep_means(store, [[(level, 1.0), (less, -1.0)] for level, less in lowered])

    def limit_ramp(self, step_kwh: float) -> None:
        """Limit the change from any load that a slice can have to any that the next can have."""
        highest, lowest = self.extent()
        for t in range(1, len(highest)):
            self.row(-np.inf, step_kwh, [*highest[t], *lowest[t - 1]])
            self.row(-np.inf, step_kwh, [*highest[t - 1], *lowest[t]])

    def allocation(self) -> Allocation:
        found = super().allocation()
        if check_schedule(found.asset.offer, found.asset.schedule):
            raise Infeasible
        return found

    def _envelope(self, store: Stores, direction: int) -> list[Any]:
        """Variables for how far activations can take the level from its plan in one direction.

        A lossy store is taken to leave its plan at its larger gain, and to recover at the smaller.
        """
        asset, gains, sign = self.asset, (store.gain, store.discharge_gain), SIGNS[direction]
        reserve, limit = (self.increase, self.decrease)[direction], asset.bounds_kwh[direction]
        distance = self.variables(asset.each(0.0), asset.each(np.inf))
        for t, (steep, flat) in enumerate(zip(np.maximum(*gains), np.minimum(*gains), strict=True)):
            change = [(distance[t], 1.0), *([(distance[t - 1], -store.retention[t])] if t else [])]
            if self._free[t]:
                self.row(sign * flat * limit[t], np.inf, [*change, (self.baseline[t], sign * flat)])
                self._recoveries.append((1 - direction, t, change, flat))
            else:
                self.row(0, np.inf, [*change, (reserve[t], -steep)])
        return distance

    def _swings(self) -> list[list[Expression]]:
        """How far the load may leave the baseline: by a reserve, or by an allowance to recover."""
        swings = [list(row) for row in self.reserves]
        for direction, t, change, gain in self._recoveries:
            allowance = self._solver.NumVar(0, np.inf, "")
            self.row(0, np.inf, [*change, (allowance, gain)])
            swings[direction][t] = [(allowance, 1)]
        return swings
