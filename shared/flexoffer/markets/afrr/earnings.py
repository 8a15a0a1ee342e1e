"""What bids are expected to cost and to earn."""

import numpy as np

from flexoffer.fields import Floats
from flexoffer.markets.afrr.bids import Bids, fleet_kw
from flexoffer.messages import Reply


class Earnings(Reply):
    energy_cost_eur: float
    """The baseline at day-ahead prices."""
    unsteered_cost_eur: float
    reserve_gain_eur: float
    """What the expected activations bring, less the energy that they move."""
    margin_eur: float
    """The aggregator's: on the energy that is expected to be consumed, and of the reserve's gain.

    In the paper's models it is the paper's: on all that is bought, with every bid activated.
    """


def earnings(bids: Bids) -> Earnings:
    market, strategy = bids.market, bids.market.strategy
    price, safe = market.product_price, strategy.model == "safe"

    def eur(power_kw: Floats, eur_per_mwh: Floats) -> float:
        return float(np.sum(power_kw * eur_per_mwh)) * market.grid.slice_hours / 1000

    called_kw = bids.reserve_kw * (strategy.activation_share if safe else 1)
    if safe:
        shares = np.full_like(called_kw, strategy.activation_share)
        consumed_kw = fleet_kw(
            (h.activated(shares, bids.free) for h in bids.allocations), market.grid
        )
        margin = strategy.energy_margin * eur(consumed_kw, price)
        margin += eur(called_kw, market.margins * market.spread)
    else:
        margin = eur(bids.reserve_kw, market.worth) - eur(bids.baseline_kw, market.energy_cost)
    unsteered = (
        asset.following(asset.offer.unsteered_schedule or asset.offer.default_schedule)
        for asset in (each.asset for each in bids.allocations)
    )
    return Earnings(
        energy_cost_eur=eur(bids.baseline_kw, price),
        unsteered_cost_eur=eur(fleet_kw(unsteered, market.grid), price),
        reserve_gain_eur=eur(called_kw, market.spread),
        margin_eur=margin,
    )
