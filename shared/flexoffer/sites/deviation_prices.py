"""Price a site's offers so that the cell pays whatever its plan adds to the site's bill.

A kWh more costs the site at most the dearest rate that its meter can be on, and a kWh less saves at
least the cheapest. A store gives back later what it takes early, so its offer asks only for the
difference from a credit: what that kWh would be worth if it were still there at the end. The
credits add up to the worth of the change in the final state, which the offer keeps from rising.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from flexoffer import DeviationPrices, FlexOffer, TimeGrid
from flexoffer.constraints import FREE_DEVIATION
from flexoffer.fields import Floats
from flexoffer.sites.connection import Connection
from flexoffer.sites.loads import cop_of, extremes_kwh, load_kwh, runs_kwh, span_of


def priced(offers: Sequence[FlexOffer], site: Connection) -> list[FlexOffer]:
    least, most = site.base_kwh + np.sum([extremes_kwh(o, site.grid) for o in offers], axis=0)
    cheapest = np.where(least < 0, site.sell, site.buy)
    dearest = np.where(most > 0, site.buy, cheapest)
    return [
        (_with_shift_price if offer.time_flexibility else _with_slice_prices)(
            offer, site.grid, cheapest, dearest
        )
        for offer in offers
    ]


def _with_shift_price(
    offer: FlexOffer, grid: TimeGrid, cheapest: Floats, dearest: Floats
) -> FlexOffer:
    default, own = offer.default_schedule, offer.deviation_prices or FREE_DEVIATION
    changes = runs_kwh(offer, grid) - load_kwh(offer, default, grid)
    losses = (changes * np.where(changes > 0, dearest, cheapest)).sum(axis=1)
    shifts = np.arange(len(losses)) - (default.start - offer.earliest_start) // offer.step
    per_hour = float((losses / np.maximum(np.abs(shifts), 1)).max()) / grid.slice_hours
    asked = own.model_copy(update={"shift_eur_per_hour": own.shift_eur_per_hour + per_hour})
    return offer.model_copy(update={"deviation_prices": asked})


def _with_slice_prices(
    offer: FlexOffer, grid: TimeGrid, cheapest: Floats, dearest: Floats
) -> FlexOffer:
    span, cop, own = span_of(offer, grid), cop_of(offer), offer.deviation_prices or FREE_DEVIATION
    saved, paid = cheapest[span] / cop, dearest[span] / cop
    kept, lost, capped = _final_effect(offer)
    # The median makes the prices as low as they can be, in sum.
    worth = max(_weighted_median((saved + paid) / np.maximum(kept + lost, 1e-12), kept), 0.0)
    asked = DeviationPrices(
        increase_eur_per_kwh=own.increase_eur_per_kwh + np.maximum(paid - worth * kept, 0.0),
        decrease_eur_per_kwh=own.decrease_eur_per_kwh + np.maximum(worth * lost - saved, 0.0),
    )
    return offer.model_copy(update=capped | {"deviation_prices": asked})


def _final_effect(offer: FlexOffer) -> tuple[Floats, Floats, dict[str, Any]]:
    """The least that a kWh more adds to the final state, and the most that a kWh less takes.

    Also the fields that keep that state from ending above the default's.
    """
    default, ones = offer.default_schedule.energy_kwh, np.ones(offer.slices)
    if state := offer.state:
        left = np.append(np.cumprod((ones * state.retention)[:0:-1])[::-1], 1.0)
        gains = np.array([left * state.gain, left * state.gain_while_negative])
        high = ones * state.high
        # Modes are too coarse to end on a given state, so there the site keeps what is left over.
        if not offer.switching:
            high[-1] = max(state.replay(default)[-1], np.ravel(state.low)[-1])
            high[-1] = max(high[-1], -np.inf if state.final_low is None else state.final_low)
        capped = {"state": state.model_copy(update={"high": high})}
        return gains.min(axis=0), gains.max(axis=0), capped
    if total := offer.total_energy:
        weights = ones * offer.sum_weight
        most = max(float(weights @ default), total.min_kwh)
        return weights, weights, {"total_energy": total.model_copy(update={"max_kwh": most})}
    return 0 * ones, 0 * ones, {}


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    sums = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(sums, sums[-1] / 2)])
