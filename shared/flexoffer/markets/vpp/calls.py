"""The stores' costs for calls in one direction, and a linear upper bound on the calls' profit."""

import numpy as np

from flexoffer import layout
from flexoffer.directions import DIRECTIONS, SIGNS, Direction
from flexoffer.fields import Floats
from flexoffer.markets.reserve.product import Call
from flexoffer.markets.vpp import merit
from flexoffer.markets.vpp.call_capacity import call_capacity, plane_above
from flexoffer.markets.vpp.market import Market
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.suppliers import Suppliers

# Tuned for few rounds. The bound holds for any values.
_PRICE_GIVE, _LIMIT_SOFTNESS = 0.2, 0.25


class Calls:
    """Amounts are kWh a slice. Pay and costs are the expected EUR for one such kWh."""

    def __init__(
        self, direction: Direction, suppliers: Suppliers, market: Market, settings: VppSettings
    ) -> None:
        fleet, stores, rows = suppliers.fleet, suppliers.stores, suppliers.placed.rows
        self.sign = SIGNS[DIRECTIONS.index(direction)]
        self.suppliers = suppliers
        self.market = market
        self.length, self.rebound = (
            settings.slices_of(field, fleet.grid)
            for field in ("duration_minutes", "rebound_minutes")
        )
        self.pay, self.chance = settings.pay(direction, fleet.grid), settings.call_probability
        self._scenario = scenario = fleet.scenario[rows]
        self.firsts = np.searchsorted(scenario, np.arange(fleet.scenarios + 1))
        # Any decrease would lower a mean that the offer puts a floor under.
        self._able = (fleet.part.records["means"][rows] == 0) | suppliers.narrowed | (self.sign > 0)
        self._costs = self.chance * self._unit_costs(market.real_time[scenario])
        self.order = np.array([np.lexsort((costs, scenario)) for costs in self._costs.T])
        """By slice: the stores of each scenario in turn, cheapest first."""
        self.sorted_costs = np.take_along_axis(self._costs.T, self.order, axis=1).copy()
        self._size = np.maximum((stores.most_kwh - stores.least_kwh).max(axis=1), 1e-9)
        self._centre = np.tile(self.pay, (fleet.scenarios, 1))
        usual = np.abs(self.pay).mean() + np.abs(self._costs).sum() / max(self._costs.size, 1)
        self._give = market.probability * max(self._size.sum(), 1e-9) / max(usual, 1e-9)

    def starting(self, first: int) -> Call:
        end = first + self.length
        return Call(first, end, min(end + self.rebound, len(self.pay)))

    def _unit_costs(self, price: Floats) -> Floats:
        """Energy and the owner's prices, in the call and in a rebound that is spread evenly."""
        stores, laid_out, sign = self.suppliers.stores, self.suppliers.placed.laid_out, self.sign
        cop = laid_out(layout.COP, 1.0)
        asks = [cop * laid_out(row, 0.0) for row in (layout.INCREASE_PRICE, layout.DECREASE_PRICE)]
        gains = [stores.gain, np.where(stores.least_kwh < 0, stores.discharge_gain, stores.gain)]
        (ask, ask_back), (gain, gain_back) = asks[::sign], gains[::sign]
        cost, cost_back, moved, undone = np.zeros((4, *price.shape))
        for k in range(min(self.length + self.rebound, price.shape[1])):
            starts, at = np.s_[:, : price.shape[1] - k], np.s_[:, k:]
            moved[starts] *= stores.retention[at]
            undone[starts] *= stores.retention[at]
            if k < self.length:
                moved[starts] += gain[at]
                cost[starts] += ask[at] + sign * price[at]
            else:
                undone[starts] += gain_back[at]
                cost_back[starts] += ask_back[at] - sign * price[at]
        rebounds = stores.tied[:, None] & (undone > 0)
        return np.asarray(cost + cost_back * np.divide(moved, undone, 0 * moved, where=rebounds))

    def running_supply(self, energy: Floats) -> Floats:
        """In `order`, the total capacity of each store and the cheaper ones of its scenario."""
        own = call_capacity(self.suppliers.stores, energy, self.sign, self.length, self.rebound)
        own[~self._able] = 0
        return merit.running_supply(own, self.order, self.firsts)

    def clear(self, supply: Floats, softness: float) -> tuple[Floats, Floats]:
        """The amounts that earn the most, and each scenario's price for them."""
        merits = self.sorted_costs, supply, self.firsts, self.market.probability
        return merit.clear(*merits, self.pay, self._centre, softness * self._give)

    def plane(
        self, energy: Floats, softness: float, drift: float, slopes: Floats, kinks: Floats
    ) -> float:
        """Add to `slopes` a plane above the profit. Returns its height at zero."""
        _, prices = self.clear(self.running_supply(energy), _PRICE_GIVE * softness)
        self._centre += drift * (prices - self._centre)
        worth = prices[self._scenario] - self._costs
        worth[~self._able] = 0
        heights = plane_above(
            self.suppliers.stores,
            energy,
            self.sign,
            self.length,
            self.rebound,
            worth,
            _LIMIT_SOFTNESS * softness * self._size,
            slopes,
            kinks,
        )
        return float(self.market.probability[self._scenario] @ heights)
