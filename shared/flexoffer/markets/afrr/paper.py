"""The two models of the FLEXCoop paper on day-ahead and aFRR bidding with heat pumps.

Eq. 1 to 11 are its benchmark model, and Eq. 16 and 17 make the modified one.

Nothing in them ties assets together, so each has its own programme. In place of the binary for one
direction a slice (Eq. 4 and 5), both reserves must fit into the baseline's headroom. That is the
convex hull of the two choices, so the LP is a tight bound. A search then picks the directions.
"""

from itertools import pairwise

import numpy as np

from flexoffer.directions import DECREASE, INCREASE
from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import NEGLIGIBLE_KWH, Asset
from flexoffer.markets.afrr.direction_search import search
from flexoffer.markets.afrr.market import Market
from flexoffer.markets.afrr.programme import AssetProgramme, discomfort_cost, solution_values
from flexoffer.stores.arrays import Stores
from flexoffer.stores.lp import Expression, StoreRows

# Slices this far apart hardly bear on each other, so one round can settle both.
_APART = 4


class PaperProgramme(AssetProgramme):
    def __init__(
        self, asset: Asset, market: Market, most_reserve_kwh: Floats, beside: AssetProgramme | None
    ) -> None:
        super().__init__(asset, market.energy_cost, market.worth, most_reserve_kwh, beside)
        self._market, strategy = market, market.strategy
        parts = zip(self.baseline, self.increase, self.decrease, strict=True)
        activated: list[Expression] = [
            [(bought, 1), (more, 1), (less, -1)] for bought, more, less in parts
        ]
        self.charge_deviations(activated)
        self._trajectories: list[StoreRows] = []
        if store := asset.store:
            self._trajectories.append(self.keep_store(store, activated))
            self.charge_discomfort(self._trajectories[0].levels, strategy.discomfort_eur_per_k_hour)
            if strategy.model == "modified":
                self._trajectories.append(self.keep_store(store, self.planned))
        self._ramp_kwh = step = market.ramp_kwh(asset)
        if step < np.inf:
            for before, after in pairwise(activated):
                self.row(-step, step, [*after, *((each, -sign) for each, sign in before)])

    @property
    def is_settled(self) -> bool:
        return not self.reserve_kwh().min(axis=0).any()

    def solve(self) -> float:
        """Solve until each slice bids in one direction only. Returns the earnings in EUR."""
        earned_eur, store = super().solve(), self.asset.store
        if store and self._is_searchable(store) and not self.is_settled:
            for t, change in enumerate(self._search(store).tolist()):
                if abs(change) > NEGLIGIBLE_KWH:
                    self._allow_only(t, increase=change > 0)
            earned_eur = super().solve()
        while self._close_smaller_directions():
            earned_eur = super().solve()
        return earned_eur

    def _is_searchable(self, store: Stores) -> bool:
        """The search knows no losses, deviation prices or longer products."""
        grid, lossy = self.asset.grid, (store.gain != store.discharge_gain).any()
        levelled = self._market.rules.product_minutes > grid.slice_minutes
        return not (lossy or levelled or self.asset.offer.deviation_prices)

    def _search(self, store: Stores) -> Floats:
        asset, market, keeps_planned = self.asset, self._market, len(self._trajectories) > 1
        activated, planned = self._trajectories[0], self._trajectories[-1]
        rows = (
            *(market.energy_cost[asset.span], *market.worth[:, asset.span]),
            *discomfort_cost(asset, market.strategy.discomfort_eur_per_k_hour),
            *(solution_values(activated.levels), solution_values(planned.levels)),
            *(_level_prices(store, activated), _level_prices(store, planned) * keeps_planned),
        )
        return search(store, np.array(rows), self._ramp_kwh, keeps_planned)

    def _close_smaller_directions(self) -> bool:
        """Where slices bid both ways, forbid the smaller bid in some. False if none does."""
        reserve, settled = self.reserve_kwh(), list[int]()
        both, lead = np.flatnonzero(reserve.min(axis=0)), reserve[INCREASE] - reserve[DECREASE]
        for t in both[np.argsort(-np.abs(lead[both]), kind="stable")].tolist():
            if all(abs(t - other) >= _APART for other in settled):
                settled.append(t)
                self._allow_only(t, increase=lead[t] > 0)
        return bool(settled)

    def _allow_only(self, t: int, *, increase: bool) -> None:
        (self.decrease if increase else self.increase)[t].SetUb(0)


def _level_prices(store: Stores, rows: StoreRows) -> Floats:
    """What one more unit of each level costs in the slices after it, by the LP's duals."""
    duals = np.array([balance.dual_value() for balance in rows.balances])
    return np.append((duals * store.retention)[1:], 0.0)
