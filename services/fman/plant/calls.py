"""Flexibility in one direction: the amount that every scenario can deliver, and what it earns."""

from itertools import pairwise

import numpy as np

from flexoffer.engine import layout
from flexoffer.fields import Floats
from flexoffer.goal import per_slice
from fman.plant import merit
from fman.plant.fleet import Fleet, Stores
from fman.plant.room import plane_above, room
from fman.plant.terms import Terms

DIRECTIONS = {"increase": 1, "decrease": -1}
# Tuned for few rounds. The bound holds for any values.
_PRICE_GIVE, _LIMIT_SOFTNESS = 0.3, 0.6


class Calls:
    """Amounts are kWh a slice. Pay and costs are the expected EUR for one such kWh."""

    def __init__(
        self,
        direction: str,
        fleet: Fleet,
        stores: Stores,
        probability: Floats,
        real_time_eur_per_kwh: Floats,
        terms: Terms,
    ) -> None:
        grid, name = fleet.grid, f"{direction}_eur_per_mwh"
        self.sign, self._stores, self._probability = DIRECTIONS[direction], stores, probability
        self.call, self._rebound = (
            terms.slices_of(field, grid) for field in ("duration_minutes", "rebound_minutes")
        )
        price = per_slice(name, getattr(terms, name), grid) / 1000
        self._pay = terms.call_probability * self.call * price
        self._scenario = scenario = fleet.scenario[fleet.callable]
        self._firsts = np.searchsorted(scenario, np.arange(len(probability) + 1))
        # Any decrease would lower a mean that the offer puts a floor under.
        self._able = (fleet.part.records["means"][fleet.callable] == 0) | (self.sign > 0)
        self._costs = terms.call_probability * self._unit_costs(
            fleet, real_time_eur_per_kwh[scenario]
        )
        self._order = np.array([np.lexsort((costs, scenario)) for costs in self._costs.T])
        self._sorted_costs = np.take_along_axis(self._costs.T, self._order, axis=1).copy()
        self._size = np.maximum((stores.most - stores.least).max(axis=1), 1e-9)
        self._centre = np.tile(self._pay, (len(probability), 1))
        usual = np.abs(self._pay).mean() + np.abs(self._costs).mean()
        self._give = probability * self._size.sum() / max(usual, 1e-9)

    def _unit_costs(self, fleet: Fleet, price: Floats) -> Floats:
        """Energy and the owner's prices, in the call and in a rebound that is spread evenly."""
        stores, cop, sign = self._stores, fleet.laid_out(layout.COP, 1.0), self.sign
        asks = [cop * fleet.laid_out(row, 0.0) for row in (layout.INCREASE, layout.DECREASE)]
        gains = [stores.gain, np.where(stores.least < 0, stores.discharge_gain, stores.gain)]
        (ask, ask_back), (gain, gain_back) = asks[::sign], gains[::sign]
        cost, cost_back, moved, undone = np.zeros((4, *price.shape))
        for k in range(min(self.call + self._rebound, price.shape[1])):
            starts, at = np.s_[:, : price.shape[1] - k], np.s_[:, k:]
            moved[starts] *= stores.retention[at]
            undone[starts] *= stores.retention[at]
            if k < self.call:
                moved[starts] += gain[at]
                cost[starts] += ask[at] + sign * price[at]
            else:
                undone[starts] += gain_back[at]
                cost_back[starts] += ask_back[at] - sign * price[at]
        rebounds = ~np.isnan(stores.initial)[:, None] & (undone > 0)
        return np.asarray(cost + cost_back * np.divide(moved, undone, 0 * moved, where=rebounds))

    def _supply(self, energy: Floats) -> Floats:
        own = room(self._stores, energy, self.sign, self.call, self._rebound)
        own[~self._able] = 0
        return merit.running_supply(own, self._order, self._firsts)

    def _clear(self, supply: Floats, give: Floats) -> tuple[Floats, Floats]:
        return merit.clear(
            self._sorted_costs,
            supply,
            self._firsts,
            self._probability,
            self._pay,
            self._centre,
            give,
        )

    def offer(self, energy: Floats, most: Floats) -> tuple[Floats, float]:
        """The best amounts beside these schedules, and their expected profit."""
        supply, spans = self._supply(energy), list(pairwise(self._firsts))
        ready = np.min([supply[:, b - 1] if b > a else 0 * most for a, b in spans], axis=0)
        amounts = np.minimum.reduce([self._clear(supply, 1e-9 * self._give)[0], ready, most])
        profit = self._pay * amounts
        for probability, (a, b) in zip(self._probability, spans, strict=True):
            taken = np.diff(np.minimum(supply[:, a:b], amounts[:, None]), axis=1, prepend=0)
            profit -= probability * (taken * self._sorted_costs[:, a:b]).sum(axis=1)
        return np.where(profit > 0, amounts, 0), float(np.maximum(profit, 0).sum())

    def plane(
        self, energy: Floats, softness: float, drift: float, slopes: Floats, kinks: Floats
    ) -> float:
        """Add to `slopes` a plane above the profit. Returns its height at zero."""
        _, prices = self._clear(self._supply(energy), _PRICE_GIVE * softness * self._give)
        self._centre += drift * (prices - self._centre)
        worth = prices[self._scenario] - self._costs
        worth[~self._able] = 0
        heights = plane_above(
            self._stores,
            energy,
            self.sign,
            self.call,
            self._rebound,
            worth,
            _LIMIT_SOFTNESS * softness * self._size,
            slopes,
            kinks,
        )
        return float(self._probability[self._scenario] @ heights)
