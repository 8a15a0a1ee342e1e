"""Work out what a cell pays for a deviation: the offer's own prices, or its contract's."""

import numpy as np

from flexoffer import DeviationPrices, FlexOffer
from flexoffer.constraints import FREE_DEVIATION
from flexoffer.conversion import heat_factor
from fman.core.cells.schemas import CellSettings
from fman.core.contracts.schemas import Contract


def paid_prices(offer: FlexOffer, contract: Contract | None) -> DeviationPrices:
    """What the cell pays, in the offer's own vector."""
    if contract is None or contract.trading == "direct":
        return offer.deviation_prices or FREE_DEVIATION
    per_kwh = float(contract.rewards.deviation_eur_per_kwh) / heat_factor(offer)
    return DeviationPrices(
        increase_eur_per_kwh=per_kwh,
        decrease_eur_per_kwh=per_kwh,
        shift_eur_per_hour=float(4 * contract.rewards.shift_eur_per_quarter_hour),
    )


def priced_for_planning(offer: FlexOffer, contract: Contract) -> FlexOffer:
    """The higher of asked and paid, not their sum: the payment goes towards what is asked."""
    asked, paid = offer.deviation_prices or FREE_DEVIATION, paid_prices(offer, contract)
    higher = {name: np.maximum(price, getattr(paid, name)) for name, price in asked}
    return offer.model_copy(update={"deviation_prices": DeviationPrices(**higher)})


def price_objection(offer: FlexOffer, contract: Contract | None, cell: CellSettings) -> str | None:
    """Why the offer is too dear. A price for a deviation that it does not allow is harmless."""
    prices = offer.deviation_prices
    if prices is None or (contract and contract.trading == "delegated"):
        return None
    most = cell.max_shift_price_eur_per_hour
    if most is not None and offer.time_flexibility and prices.shift_eur_per_hour > most:
        return (
            f"deviation_prices.shift_eur_per_hour: asks {prices.shift_eur_per_hour:g} EUR, "
            f"and the cell pays at most {most:g}"
        )
    if (most := cell.max_deviation_price_eur_per_kwh) is None:
        return None
    default = offer.default_schedule.energy_kwh
    for name, possible in (
        ("increase_eur_per_kwh", offer.max_energy_kwh > default),
        ("decrease_eur_per_kwh", offer.min_energy_kwh < default),
    ):
        asked = np.round(getattr(prices, name) * heat_factor(offer) * possible, 9)
        if asked.max() > most:
            return (
                f"deviation_prices.{name}: slice {asked.argmax()} asks {asked.max():g} EUR for a "
                f"kWh of electricity, and the cell pays at most {most:g}"
            )
    return None
