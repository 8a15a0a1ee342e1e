"""Make a cell's bids for one auction from its outlook."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from flexoffer.goal import per_slice, wanted_kw
from flexoffer.market_messages import (
    MAX_DELIVERY_SLICES,
    MAX_QUANTITY_KWH,
    Auction,
    Bid,
    PriceOffer,
    whole_wh,
)
from flexoffer.objectives import OBJECTIVES
from flexoffer.portfolio.blocks import Block
from flexoffer.portfolio.excerpts import Excerpt, fit_into
from flexoffer.portfolio.in_force import NOWHERE, OfferInForce, location_of, scheduled_kwh
from flexoffer.portfolio.outlook import Outlook
from flexoffer.portfolio.pricing import activation_fees_eur, at_marginal_cost, auctioned
from fman.core.cells.schemas import CellSettings
from fman.core.epoch import ceil_to, floor_to
from fman.markets.trading.schemas import Baseline, MarketSettings


class Bidder:
    """Makes the bids for one auction: demand for the imbalance, and supply of flexibility."""

    def __init__(
        self, outlook: Outlook, cell: CellSettings, auction: Auction, settings: MarketSettings
    ) -> None:
        self._outlook, self._settings = outlook, settings
        self._rules, self._delivery = auction.terms, auction.delivery.grid
        grid, rebound = outlook.grid, timedelta(minutes=settings.rebound_minutes)
        # Schedules change only at the start of a period, so an award can move nothing before one.
        self.start = max(
            grid.start,
            cell.next_period(auction.clears_at),
            ceil_to(self._delivery.start - rebound, grid.slice_minutes),
        )
        self.end = min(
            grid.end,
            floor_to(self._delivery.end + rebound, grid.slice_minutes),
            self.start + MAX_DELIVERY_SLICES * grid.step,
        )

    def imbalances(self) -> Iterator[Bid]:
        """A demand for each slice that misses the goal, at what a kWh of that is worth."""
        goal, grid, rules = self._outlook.goal, self._outlook.grid, self._rules
        area, limit = self._area(NOWHERE), min(goal.worth_eur, rules.max_price_eur_per_kwh)
        if not OBJECTIVES[goal.objective].balances or rules.buyer_id or not area:
            return
        excess_kw = per_slice("base_load_kw", goal.base_load_kw, grid) - wanted_kw(goal)
        for t in np.flatnonzero(auctioned(grid, self._delivery) & np.isfinite(excess_kw)).tolist():
            size_kwh = min(whole_wh(abs(excess_kw[t]) * grid.slice_hours) / 1000, MAX_QUANTITY_KWH)
            if size_kwh and size_kwh >= rules.min_bid_kwh:
                direction = "decrease" if excess_kw[t] > 0 else "increase"
                offer = PriceOffer(
                    area=area, direction=direction, start=grid.time(t), price_eur_per_kwh=limit
                )
                yield Bid(side="demand", quantity_kwh=size_kwh, offers=[offer], imbalance=True)

    def flexibility(self, taken: Collection[str | None]) -> Iterator[tuple[str, Bid]]:
        """A supply for each aggregate that can move in the delivery, with its location.

        The locations in `taken` are bid elsewhere.
        """
        outlook, end = self._outlook, min(self.end, self._outlook.priced_until)
        among = {
            each.offer.id: each
            for each in outlook.steerable
            if (location := location_of(each.offer.location)) not in taken
            and self._area(location)
            and each.offer.earliest_start < self._delivery.end
            and each.offer.latest_end > self._delivery.start
        }
        headroom_kwh, excerpts, fees_eur = outlook.headroom_kwh(), [], []
        aggregates = outlook.aggregates(self._settings.groups, list(among.values()))
        for number, each in enumerate(aggregates, start=1):
            members, location = [among[id] for id in each.members], location_of(each.offer.location)
            excerpt = Excerpt.of(each.offer, self.start, floor_to(end, each.offer.slice_minutes))
            if excerpt and excerpt.flexible_kwh[:, auctioned(excerpt.grid, self._delivery)].any():
                excerpts.append(excerpt)
                fees_eur.append(activation_fees_eur(members))
            elif bid := self._block(f"block-{number}", members, location, headroom_kwh):
                yield location, bid
        fitted = fit_into(excerpts, headroom_kwh, outlook.grid)
        priced = at_marginal_cost(fitted, fees_eur, outlook, self._delivery)
        for number, excerpt in enumerate(priced, start=1):
            if within_caps := self._within_rules(excerpt):
                area = self._area(excerpt.location)
                offer = within_caps.offer(f"aggregate-{number}", location=area)
                yield excerpt.location, Bid(side="supply", flex_offer=offer)

    def _block(
        self,
        offer_id: str,
        members: Sequence[OfferInForce],
        location: str,
        headroom_kwh: dict[str | None, Floats],
    ) -> Bid | None:
        """An all-or-nothing bid, if one fits. Its moves are taken out of `headroom_kwh`."""
        if self.start >= min(self.end, self._delivery.end):
            return None
        rules, span = self._rules, self._span
        if not (block := Block.of(members, self._outlook, span, self._delivery)):
            return None
        size_kwh = float(block.sold_kwh.sum())
        cost = max(block.cost_eur, 0) / size_kwh + self._settings.margin_eur_per_kwh
        price = max(round(cost, 6), rules.min_price_eur_per_kwh)
        headrooms = [headroom_kwh[name] for name in (None, location) if name in headroom_kwh]
        fits = all(map(block.fits, headrooms))
        if not fits or price > rules.max_price_eur_per_kwh or size_kwh < rules.min_bid_kwh:
            return None
        for headroom in headrooms:
            np.maximum(headroom - block.moves_kwh, 0, out=headroom)
        return block.bid(offer_id, self._area(location), span, price)

    def reserved(self, locations: Collection[str | None]) -> list[str]:
        """The offers that bids at these locations count on. None stands for an imbalance."""
        outlook = self._outlook
        whole_cell = (
            None in locations or np.isfinite(outlook.headroom_kwh().get(None, np.inf)).any()
        )
        return [
            each.offer.id
            for each in outlook.steerable
            if whole_cell or location_of(each.offer.location) in locations
        ]

    @property
    def _span(self) -> TimeGrid:
        return TimeGrid.between(self.start, self.end, self._delivery.slice_minutes)

    def baseline(self, location: str) -> Baseline:
        there, delivery, grid = self._outlook.at(location), self._delivery, self._span
        devices = {
            (each.offer.prosumer_id, each.offer.device_id)
            for each in there
            if each.offer.earliest_start < delivery.end and each.until > delivery.start
        }
        return Baseline(
            location=location,
            start=grid.start,
            load_kwh=scheduled_kwh(there, grid).tolist(),
            devices=sorted(devices, key=str),
        )

    def _area(self, location: str) -> str | None:
        """The location itself if the auction names it, and otherwise the cell's area."""
        own, areas = None if location == NOWHERE else location, self._rules.areas
        if areas is None:
            return self._settings.area or own
        return next((area for area in (own, self._settings.area) if area in areas), None)

    def _within_rules(self, excerpt: Excerpt) -> Excerpt | None:
        """Drop the moves that cost more than the auction may pay. None if too little is left."""
        rules, inside = self._rules, auctioned(excerpt.grid, self._delivery)
        asked = excerpt.asked_eur_per_kwh + self._settings.margin_eur_per_kwh
        asked = np.maximum(asked.round(6), rules.min_price_eur_per_kwh) * inside
        flexible_kwh = np.where(
            inside & (asked > rules.max_price_eur_per_kwh), 0, excerpt.flexible_kwh
        )
        size_kwh = flexible_kwh[:, inside].max(axis=0).sum()
        if not whole_wh(size_kwh) or size_kwh < rules.min_bid_kwh:
            return None
        return replace(excerpt, flexible_kwh=flexible_kwh, asked_eur_per_kwh=asked)
