"""Load what a bid or a replan starts from: the offers, the prices and the headroom."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, InputError, TimeGrid
from flexoffer.fields import Floats
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.portfolio.in_force import OfferInForce, scheduled_kwh, slices_between
from flexoffer.series import GapError
from flexoffer.timegrid import stamp
from fman.core.cells.tables import CellRow
from fman.core.epoch import grid_over
from fman.core.offers.in_force import load_offers_in_force
from fman.core.quantities import Quantity
from fman.core.series.service import SeriesKey, load_series
from fman.markets.wholesale.limits import load_headroom, take_fixed


@dataclass(frozen=True)
class BidInputs:
    """What a cell's devices can be expected to offer from now on, over a delivery and beyond."""

    grid: TimeGrid
    delivery: slice
    offers: list[FlexOffer]
    fixed_kw: Floats
    """Of the offers that can no longer be steered."""
    price: Floats
    headroom: Headroom
    """What the limits leave to `offers`."""

    @classmethod
    def load(cls, db: Session, cell: CellRow, delivery: TimeGrid, now: datetime) -> Self:
        found = load_offers_in_force(db, cell.id, now, since=now)
        # Most of the time an agent's newest offer is running. Its next one offers the rest again.
        rolling = [each for each in found.running if _is_offered_again(each)]
        renewed = {each.offer.id for each in rolling}
        fixed = [each for each in found.fixed if each.offer.id not in renewed]
        if not (steerable := [*found.steerable, *rolling]):
            raise InputError("the cell has no offers that can be steered")
        offered = grid_over([each.offer for each in steerable], delivery.slice_minutes)
        if offered.end < delivery.end:
            raise InputError(
                f"the cell's offers end at {stamp(offered.end)}, before {stamp(delivery.end)}; "
                "agents offer as far as their horizon and the cell's prices reach"
            )
        grid = TimeGrid.between(
            min(offered.start, delivery.start), offered.end, offered.slice_minutes
        )
        offers = [*(each.offer for each in found.steerable), *(_rest(c, now) for c in rolling)]
        prices = load_series(db, SeriesKey(cell.id, Quantity.PRICE), grid.start, grid.end)
        try:
            price = prices.on_grid(grid, cell.settings.fill_prices)
        except GapError as gap:
            raise InputError(f"the cell has {gap}; a forecast will do") from None
        span = slices_between(grid, delivery.start, delivery.end)
        take_fixed(headroom := load_headroom(db, cell, grid), fixed)
        return cls(
            grid, span, offers, scheduled_kwh(fixed, grid) / grid.slice_hours, price, headroom
        )

    def spread(self, delivered: Floats, elsewhere: Floats) -> Floats:
        """Values of the delivery, on the whole grid."""
        values = elsewhere.copy()
        values[self.delivery] = delivered
        return values


def _is_offered_again(running: OfferInForce) -> bool:
    offer = running.offer
    return bool(offer.device_id) and not running.manual and running.until == offer.latest_end


def _rest(running: OfferInForce, now: datetime) -> FlexOffer:
    """The slices that have begun stay as they are."""
    offer, energy_kwh = running.offer, running.schedule.energy_kwh
    if offer.switching or offer.time_flexibility:
        return offer
    begun = np.arange(offer.slices) < (now - offer.earliest_start) / offer.step
    return offer.model_copy(
        update={
            "min_energy_kwh": np.where(begun, energy_kwh, offer.min_energy_kwh),
            "max_energy_kwh": np.where(begun, energy_kwh, offer.max_energy_kwh),
            "default_schedule": running.schedule,
            "unsteered_schedule": offer.unsteered_schedule or offer.default_schedule,
        }
    )
