"""The safe model: a site's offer holds under any pattern of activation.

A store's level is monotone in its energy, so two envelopes cover every pattern: how far above its
plan the level can be, and how far below. Each grows with the reserve of its direction, leaks as the
store does, and shrinks in a slice without a bid by what the site's headroom can recover.
"""

from typing import Any

import numpy as np

from flexoffer import check_schedule
from flexoffer.fields import Floats
from flexoffer.markets.afrr.programme import Infeasible, SiteProgramme, Terms
from flexoffer.markets.afrr.sites import DECREASE, INCREASE, SIGNS, Holding, Mask, Site, Store


class SafeProgramme(SiteProgramme):
    def __init__(
        self,
        site: Site,
        price: Floats,
        worth: Floats,
        most_reserve_kwh: Floats,
        free: Mask,
        beside: SiteProgramme | None,
        discomfort_eur_per_k_hour: float = 0.0,
    ) -> None:
        """The site recovers in the `free` slices, and holds reserve only in the others."""
        super().__init__(site, price, worth, np.where(free, 0.0, most_reserve_kwh), beside)
        self._free = free[site.span]
        self._recoveries: list[tuple[int, int, Terms, float]] = []
        self.charge_deviations(self.planned)
        if store := site.store:
            levels = self.keep_store(store, self.planned).levels
            self.charge_discomfort(levels, discomfort_eur_per_k_hour)
            above, below = (self._envelope(store, each) for each in (INCREASE, DECREASE))
            for t, level in enumerate(levels):
                self.row(-np.inf, store.high[t], [(level, 1), (above[t], 1)])
                self.row(store.low[t], np.inf, [(level, 1), (below[t], -1)])
            lowered = zip(levels, below, strict=True)
            self.keep_means(store, [[(level, 1.0), (less, -1.0)] for level, less in lowered])

    def limit_ramp(self, step_kwh: float) -> None:
        """From any load that a slice can have to any that the next can have."""
        highest, lowest = self.reach()
        for t in range(1, len(highest)):
            self.row(-np.inf, step_kwh, [*highest[t], *lowest[t - 1]])
            self.row(-np.inf, step_kwh, [*highest[t - 1], *lowest[t]])

    def holding(self) -> Holding:
        found = super().holding()
        if check_schedule(found.site.offer, found.site.schedule):
            raise Infeasible
        return found

    def _envelope(self, store: Store, direction: int) -> list[Any]:
        """A lossy store is taken to stray at its steeper gain, and recover at the flatter one."""
        site, gains, sign = self.site, (store.gain, store.discharge_gain), SIGNS[direction]
        reserve, limit = (self.increase, self.decrease)[direction], site.bounds_kwh[direction]
        distance = self.variables(site.each(0.0), site.each(np.inf))
        for t, (steep, flat) in enumerate(zip(np.maximum(*gains), np.minimum(*gains), strict=True)):
            change = [(distance[t], 1.0), *([(distance[t - 1], -store.retention[t])] if t else [])]
            if self._free[t]:
                self.row(sign * flat * limit[t], np.inf, [*change, (self.baseline[t], sign * flat)])
                self._recoveries.append((1 - direction, t, change, flat))
            else:
                self.row(0, np.inf, [*change, (reserve[t], -steep)])
        return distance

    def _swings(self) -> list[list[Terms]]:
        """Recovery then needs an allowance of its own, in place of all of the headroom."""
        swings = [list(row) for row in self.reserves]
        for direction, t, change, gain in self._recoveries:
            allowance = self._solver.NumVar(0, np.inf, "")
            self.row(0, np.inf, [*change, (allowance, gain)])
            swings[direction][t] = [(allowance, 1)]
        return swings
