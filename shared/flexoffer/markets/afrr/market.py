"""The prices, rules and strategy that a bid is made for, and what reserve is worth under them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import Asset, Mask
from flexoffer.markets.afrr.rules import MarketRules, Strategy


@dataclass(frozen=True, eq=False)
class Market:
    """Prices are in EUR/MWh for each slice of the grid, which covers every offer."""

    grid: TimeGrid
    price: Floats
    increase_price: Floats
    """What the energy of an activated increase is expected to cost."""
    decrease_price: Floats
    """What an activated decrease is expected to earn."""
    rules: MarketRules = field(default_factory=MarketRules)
    strategy: Strategy = field(default_factory=Strategy)
    biddable: Mask | None = None
    """The slices whose reserve is for sale. By default all."""

    @cached_property
    def product_price(self) -> Floats:
        return self.rules.product_means(self.price, self.grid)

    def ramp_kwh(self, asset: Asset) -> float:
        """By how much an asset's energy may change from one slice to the next."""
        ramp = self.strategy.ramp_kw_per_hour
        return ramp * self.grid.slice_hours**2 if ramp and asset.offer.vector == "heat" else np.inf

    @property
    def margins(self) -> Floats:
        return np.array([[self.strategy.increase_margin], [self.strategy.decrease_margin]])

    @cached_property
    def spread(self) -> Floats:
        """What an activated MWh gains if its energy is made up at the slice's day-ahead price."""
        price = self.product_price
        return np.array([price - self.increase_price, self.decrease_price - price])

    @cached_property
    def energy_cost(self) -> Floats:
        """What a MWh of baseline costs in the objective.

        The paper's aggregator earns a margin on what it buys. The safe model keeps the bill low.
        """
        safe = self.strategy.model == "safe"
        return self.product_price * (1 if safe else -self.strategy.energy_margin)

    @cached_property
    def worth(self) -> Floats:
        """What a MWh of reserve earns, with a row for each direction."""
        if self.strategy.model == "safe":
            return self.strategy.activation_share * self.spread
        return np.asarray(self.margins * [self.increase_price, self.decrease_price])

    @property
    def for_sale(self) -> Mask:
        """By direction and slice, where a bid is considered.

        The paper's models may bid at a loss, since that lets them buy more.
        """
        wanted = self.worth > (0 if self.strategy.model == "safe" else -np.inf)
        return wanted if self.biddable is None else wanted & self.biddable
