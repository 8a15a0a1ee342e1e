"""What a position means for later plans: its load, and headroom for the reserve that is sold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, Goal, Limits, Schedule, TimeGrid
from flexoffer.fields import Floats
from flexoffer.goal import per_slice
from fman.bidding.keeping import Share, keep_reserve
from fman.wholesale.positions import Device, Positions, device_of, load_shares, slices_of

# Shares are stored rounded, and a solver's schedule is no more exact than this.
_LEEWAY_KW = 1e-3


@dataclass(frozen=True)
class Wholesale:
    """On the grid of the open offers. A plan's grid may be a part of that."""

    positions: Positions
    shares: Mapping[Device, Share]

    @classmethod
    def load(cls, db: Session, cell_id: str, grid: TimeGrid) -> Self | None:
        positions = Positions(db, cell_id, grid)
        return cls(positions, load_shares(db, cell_id, grid)) if positions else None

    def holders(
        self, offers: Sequence[FlexOffer], goal: Goal
    ) -> tuple[dict[str, Schedule], list[str]]:
        """The schedules of those that hold reserve, and warnings."""
        grid, own = goal.grid, self._part(goal.grid)
        shares = {
            offer.id: Share(share.baseline_kwh[own], share.reserve_kwh[:, own])
            for offer in offers
            if (share := self.shares.get(device_of(offer)))
        }
        price = per_slice("price_eur_per_mwh", goal.price_eur_per_mwh, grid)
        kept = keep_reserve(offers, grid, price, self.positions.sold_kw[:, own], shares)
        holding = (each.site for each in kept.holdings if each.reserve_kwh.any())
        return {site.offer.id: site.schedule for site in holding}, kept.warnings

    def kept_by(self, goal: Goal, fixed_kwh: Floats) -> Goal:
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
