"""Make later plans keep a wholesale position: its load, and headroom for the aFRR that is sold."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import takewhile
from typing import Any, Self

import numpy as np
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, Goal, Limits, Method, TimeGrid
from flexoffer.fields import Floats
from flexoffer.goal import per_slice
from flexoffer.markets.afrr.assets import by_direction
from flexoffer.markets.afrr.headroom import Headroom, Zone
from flexoffer.markets.afrr.reallocation import reallocate_reserve
from flexoffer.markets.afrr.shares import Share
from flexoffer.portfolio.in_force import OfferInForce, scheduled_kwh, slices_between
from fman.core.offers.in_force import offers_numbered
from fman.core.offers.service import select_in_force
from fman.core.offers.tables import OfferRow
from fman.markets.wholesale.positions import Device, Positions, device_of, load_shares

# Shares are stored rounded, and a solver's schedule is no more exact than this.
_LEEWAY_KW = 1e-3
_TRACE_KW = 1e-9


@dataclass(frozen=True)
class Wholesale:
    """A cell's position on the grid of its open offers. A plan's grid may be a part of that."""

    positions: Positions
    shares: Mapping[Device, Share]
    open_kw: Floats
    """The reserve that is sold, less the shares of schedules that plans can no longer change."""
    margins: Sequence[tuple[Zone, Floats]]
    """The room that those still need, beside their schedules."""

    @classmethod
    def load(cls, db: Session, cell_id: str, grid: TimeGrid, now: datetime) -> Self | None:
        if not (positions := Positions(db, cell_id, grid)):
            return None
        shares, open_kw = load_shares(db, cell_id, grid), positions.sold_kw.copy()
        closed = select_in_force(cell_id, max(now, grid.start)).filter_by(manual=False)
        closed = closed.where(OfferRow.activated | (OfferRow.assignment_deadline <= now))
        numbers = [r.number for r in db.scalars(closed) if (r.prosumer_id, r.device_id) in shares]
        margins = []
        for each in offers_numbered(db, cell_id, numbers):
            share = shares[device_of(each.offer)]
            own = slices_between(grid, each.offer.earliest_start, each.until)
            open_kw[:, own] -= share.reserve_kwh[:, own] / grid.slice_hours
            moved_kwh = by_direction(scheduled_kwh([each], grid) - share.baseline_kwh)
            margin_kwh = np.zeros_like(open_kw)
            margin_kwh[:, own] = np.fmax(share.margin_kwh - moved_kwh, 0)[:, own]
            margins.append((each.offer.location, margin_kwh))
        # A trace remains, so that nothing recovers in a slice that is sold.
        open_kw = np.maximum(open_kw, np.minimum(positions.sold_kw, _TRACE_KW))
        return cls(positions, shares, open_kw, margins)

    @property
    def sold_kw(self) -> Floats:
        return self.positions.sold_kw

    def holds_reserve(self, offer: FlexOffer) -> bool:
        return device_of(offer) in self.shares

    def kept_by(
        self, goal: Goal, fixed_kwh: Floats, load: Callable[[], list[OfferInForce]], method: Method
    ) -> tuple[Goal, list[str]]:
        """The goal, and warnings. The offers are loaded only if some reserve is sold."""
        warnings: list[str] = []
        if self.positions.sold_kw.any():
            goal, warnings = self._holding(goal, load(), method.time_limit_seconds or 0)
        return self._at_position(goal, fixed_kwh), warnings

    def _holding(
        self, goal: Goal, planned: Sequence[OfferInForce], seconds: float
    ) -> tuple[Goal, list[str]]:
        """Fix the schedules of the offers that hold reserve, and keep headroom for them."""
        deadline = time.monotonic() + seconds / 2

        def in_time(items: Sequence[Any], _task: str) -> Iterable[Any]:
            return takewhile(lambda _: time.monotonic() < deadline, items)

        grid, own, limits = goal.grid, self._part(goal.grid), Headroom.of(goal)
        for location, margin_kwh in self.margins:
            limits.take(location, margin_kwh[:, own])
        headroom, offers, shares = limits.copy(), [], {}
        for each in planned:
            if (offer := each.offer).id in goal.manual:
                headroom.take(offer.location, by_direction(scheduled_kwh([each], grid)))
                continue
            offers.append(offer)
            if share := self.shares.get(device_of(offer)):
                shares[offer.id] = share.part(own)
        price = per_slice("price_eur_per_mwh", goal.price_eur_per_mwh, grid)
        method, sold_kw = Method(time_limit_seconds=seconds / 8), self.open_kw[:, own]
        reallocated = reallocate_reserve(
            offers, headroom, price, sold_kw, shares, in_time, method=method
        )
        manual = dict(goal.manual)
        for holding in (each for each in reallocated.allocations if each.reserve_kwh.any()):
            site = holding.asset
            manual[site.offer.id] = site.schedule
            limits.take(site.location, holding.claim_kwh - by_direction(site.load_kwh))
        return replace(limits.imposed_on(goal), manual=manual), reallocated.warnings

    def _at_position(self, goal: Goal, fixed_kwh: Floats) -> Goal:
        """The position as limits of the cell. Where a real limit disagrees, that holds."""
        grid, own, positions = goal.grid, self._part(goal.grid), self.positions
        wanted = (positions.energy_kw + positions.activated_kw)[own] - fixed_kwh / grid.slice_hours
        bound, rounding = ~np.isnan(wanted), positions.rounding_kw[own]
        base = per_slice("base_load_kw", goal.base_load_kw, grid)
        imports, exports = (
            per_slice("a limit", given, grid, np.nan)
            for given in (goal.limits.import_kw, goal.limits.export_kw)
        )
        least, most = (
            np.fmin(np.fmax(wanted + edge, -exports - base), imports - base)
            for edge in (np.minimum(rounding, 0) - _LEEWAY_KW, np.maximum(rounding, 0) + _LEEWAY_KW)
        )
        # Limits cannot be negative, so in a bound slice the load is counted from its least.
        limits = Limits(
            import_kw=np.where(bound, most - least, imports), export_kw=np.where(bound, 0, exports)
        )
        return replace(goal, base_load_kw=np.where(bound, -least, base), limits=limits)

    def _part(self, grid: TimeGrid) -> slice:
        return slices_between(self.positions.grid, grid.start, grid.end)
