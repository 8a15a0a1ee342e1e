"""The aFRR paper's models: Eq. 1 to 11 are its benchmark, and Eq. 16 and 17 make the modified one.

Nothing in them ties sites together, so each has its own programme. In place of the binary for
one direction a slice (Eq. 4 and 5), both reserves must fit into the baseline's headroom. That is
the convex hull of the two choices, so the LP is a tight bound. A search then picks the directions.
"""

from itertools import pairwise

import numpy as np

from flexoffer.fields import Floats
from flexoffer.markets.afrr.directions import search
from flexoffer.markets.afrr.market import Market
from flexoffer.markets.afrr.programme import SiteProgramme, StoreDynamics, Terms, discomfort_cost
from flexoffer.markets.afrr.sites import DECREASE, INCREASE, NEGLIGIBLE_KWH, Site, Store

# Slices this far apart hardly bear on each other, so one round can settle both.
_APART = 4


class PaperProgramme(SiteProgramme):
    def __init__(
        self, site: Site, market: Market, most_reserve_kwh: Floats, beside: SiteProgramme | None
    ) -> None:
        super().__init__(site, market.energy_cost, market.worth, most_reserve_kwh, beside)
        self._market, strategy = market, market.strategy
        parts = zip(self.baseline, self.increase, self.decrease, strict=True)
        activated: list[Terms] = [
            [(bought, 1), (more, 1), (less, -1)] for bought, more, less in parts
        ]
        self.charge_deviations(activated)
        self._courses: list[StoreDynamics] = []
        if store := site.store:
            self._courses.append(self.keep_store(store, activated))
            self.charge_discomfort(self._courses[0].levels, strategy.discomfort_eur_per_k_hour)
            if strategy.model == "modified":
                self._courses.append(self.keep_store(store, self.planned))
        self._ramp_kwh = step = market.ramp_kwh(site)
        if step < np.inf:
            for before, after in pairwise(activated):
                self.row(-step, step, [*after, *((each, -sign) for each, sign in before)])

    @property
    def is_settled(self) -> bool:
        return not self.reserve_kwh().min(axis=0).any()

    def solve(self) -> float:
        """With one direction in each slice."""
        earned_eur, store = super().solve(), self.site.store
        if store and self._is_searchable(store) and not self.is_settled:
            for t, change in enumerate(self._search(store).tolist()):
                if abs(change) > NEGLIGIBLE_KWH:
                    self._allow_only(t, increase=change > 0)
            earned_eur = super().solve()
        while self._close_smaller_directions():
            earned_eur = super().solve()
        return earned_eur

    def _is_searchable(self, store: Store) -> bool:
        """The search knows no losses, deviation prices or longer products."""
        grid, lossy = self.site.grid, (store.gain != store.discharge_gain).any()
        levelled = self._market.rules.product_minutes > grid.slice_minutes
        return not (lossy or levelled or self.site.offer.deviation_prices)

    def _search(self, store: Store) -> Floats:
        site, market, keeps_planned = self.site, self._market, len(self._courses) > 1
        activated, planned = self._courses[0], self._courses[-1]
        rows = (
            *(*site.bounds_kwh, store.retention, store.gain, store.drift, store.low, store.high),
            *(market.energy_cost[site.span], *market.worth[:, site.span]),
            *discomfort_cost(site, market.strategy.discomfort_eur_per_k_hour),
            *(activated.found(), planned.found()),
            *(activated.prices(store), planned.prices(store) * keeps_planned),
        )
        return search(np.array(rows), float(store.initial), self._ramp_kwh, keeps_planned)

    def _close_smaller_directions(self) -> bool:
        """False if no slice has both."""
        reserve, settled = self.reserve_kwh(), list[int]()
        both, lead = np.flatnonzero(reserve.min(axis=0)), reserve[INCREASE] - reserve[DECREASE]
        for t in both[np.argsort(-np.abs(lead[both]), kind="stable")].tolist():
            if all(abs(t - other) >= _APART for other in settled):
                settled.append(t)
                self._allow_only(t, increase=lead[t] > 0)
        return bool(settled)

    def _allow_only(self, t: int, *, increase: bool) -> None:
        (self.decrease if increase else self.increase)[t].SetUb(0)
