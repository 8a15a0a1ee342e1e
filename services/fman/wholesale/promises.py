"""What a position means for later plans: its load, and headroom for the reserve that is sold."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import takewhile
from typing import Self

import numpy as np
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, Goal, Limits, Method, Schedule, TimeGrid
from flexoffer.fields import Floats
from flexoffer.goal import per_slice
from fman.bidding.keeping import Share, keep_reserve
from fman.bidding.sites import Site
from fman.offers.commitments import Commitment
from fman.offers.service import select_in_force
from fman.offers.tables import OfferRow
from fman.wholesale.positions import Device, Positions, device_of, load_shares, slices_of

# Shares are stored rounded, and a solver's schedule is no more exact than this.
_LEEWAY_KW = 1e-3
_TRACE_KW = 1e-9


@dataclass(frozen=True)
class Wholesale:
    """On the grid of the open offers. A plan's grid may be a part of that."""

    positions: Positions
    shares: Mapping[Device, Share]
    open_kw: Floats
    """The reserve that is sold, less the shares of schedules that plans can no longer change."""

    @classmethod
    def load(cls, db: Session, cell_id: str, grid: TimeGrid, now: datetime) -> Self | None:
        if not (positions := Positions(db, cell_id, grid)):
            return None
        shares, open_kw = load_shares(db, cell_id, grid), positions.sold_kw.copy()
        closed = select_in_force(cell_id, max(now, grid.start)).filter_by(manual=False)
        for row in db.scalars(
            closed.where(OfferRow.activated | (OfferRow.assignment_deadline <= now))
        ):
            if share := shares.get((row.prosumer_id, row.device_id)):
                own = slices_of(grid, row.earliest_start, row.ends_at)
                open_kw[:, own] -= share.reserve_kwh[:, own] / grid.slice_hours
        # A trace remains, so that nothing recovers in a slice that is sold.
        return cls(positions, shares, np.maximum(open_kw, np.minimum(positions.sold_kw, _TRACE_KW)))

    def kept_by(
        self, goal: Goal, fixed_kwh: Floats, load: Callable[[], list[Commitment]], method: Method
    ) -> tuple[Goal, list[str]]:
        """The goal, and warnings. The offers are loaded only if some reserve is sold."""
        warnings: list[str] = []
        if self.positions.sold_kw.any():
            steered = [each.offer for each in load() if each.offer.id not in goal.manual]
            holders, warnings = self._holders(steered, goal, (method.time_limit_seconds or 0) / 2)
            goal = replace(goal, manual={**goal.manual, **holders})
        return self._at_position(goal, fixed_kwh), warnings

    def _holders(
        self, offers: Sequence[FlexOffer], goal: Goal, seconds: float
    ) -> tuple[dict[str, Schedule], list[str]]:
        """The schedules of those that hold reserve, as found in that time, and warnings."""
        deadline = time.monotonic() + seconds

        def in_time(sites: Sequence[Site], _task: str) -> Iterable[Site]:
            return takewhile(lambda _: time.monotonic() < deadline, sites)

        grid, own = goal.grid, self._part(goal.grid)
        shares = {
            offer.id: Share(share.baseline_kwh[own], share.reserve_kwh[:, own])
            for offer in offers
            if (share := self.shares.get(device_of(offer)))
        }
        price = per_slice("price_eur_per_mwh", goal.price_eur_per_mwh, grid)
        kept = keep_reserve(offers, grid, price, self.open_kw[:, own], shares, in_time)
        holding = (each.site for each in kept.holdings if each.reserve_kwh.any())
        return {site.offer.id: site.schedule for site in holding}, kept.warnings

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

    @staticmethod
    def reworded(warning: str) -> str:
        for limit, load in (("import", "high"), ("export", "low")):
            warning = warning.replace(
                f"the cell's {limit} limit is exceeded",
                f"the position, or the {limit} limit, cannot be kept: the load is too {load}",
            )
        return warning

    def _part(self, grid: TimeGrid) -> slice:
        return slices_of(self.positions.grid, grid.start, grid.end)
