"""Keep what a cell has sold in its later plans.

Agents replace their offers every period, so a commitment binds a location's load, not an offer.
"""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple, Protocol

import numpy as np

from flexoffer import FlexOffer, Goal, Limits, Method, TimeGrid
from flexoffer.fields import Floats
from flexoffer.goal import ExcessWarning, per_slice, wanted_kw
from flexoffer.markets.afrr.headroom import limits_between
from flexoffer.objectives import OBJECTIVES
from flexoffer.portfolio.in_force import NOWHERE, LoadByLocation, OfferInForce


class Bound(NamedTuple):
    """The most that a location's offers may draw in one slice or, with the sign -1, the least."""

    location: str
    start: datetime
    sign: int
    energy_kwh: float


class WholesalePosition(Protocol):
    """The energy and the aFRR capacity that a cell has traded, as a plan needs to know them."""

    @property
    def sold_kw(self) -> Floats:
        """The aFRR capacity, by direction and slice."""

    def holds_reserve(self, offer: FlexOffer) -> bool:
        """Whether the offer's device holds a share of that capacity."""

    def kept_by(
        self, goal: Goal, fixed_kwh: Floats, load: Callable[[], list[OfferInForce]], method: Method
    ) -> tuple[Goal, list[str]]:
        """The goal with the position as limits, and warnings. `load` gives the plan's offers."""


@dataclass
class Commitments:
    """What a cell has sold or lent out. The markets fill it in, and plans keep to it."""

    bounds: list[Bound] = field(default_factory=list)
    position_kwh: dict[datetime, float] = field(default_factory=lambda: defaultdict(float))
    """By slice, the net load that others have taken on. It is no longer the cell's imbalance."""
    reserved: set[str] = field(default_factory=set)
    """The offers that a buyer is deciding on. They keep their schedules."""
    awaits_buyer: bool = False
    wholesale: WholesalePosition | None = None

    def location(self, stated: str | None) -> str | None:
        return stated or (NOWHERE if self.bounds else None)

    def located(self, in_force: OfferInForce) -> OfferInForce:
        """The offer as a plan must see it: with a location to bind, and fixed if reserved."""
        offer = in_force.offer
        if (location := self.location(offer.location)) != offer.location:
            offer = offer.model_copy(update={"location": location})
        return replace(in_force, offer=offer, manual=in_force.manual or offer.id in self.reserved)

    def kept_by(self, goal: Goal, fixed: LoadByLocation) -> Goal:
        """The goal, with the bounds as limits of their locations."""
        grid, limits = goal.grid, dict(goal.location_limits)
        for location in sorted({bound.location for bound in self.bounds}):
            fixed_kwh = fixed.get(location, 0)
            least, most = (self._tightest(location, sign, grid) - fixed_kwh for sign in (-1, 1))
            limits[location] = _narrowed(limits.get(location, Limits()), least, most, grid)
        goal = replace(goal, location_limits=limits)
        if not self.position_kwh or not OBJECTIVES[goal.objective].balances:
            return goal
        taken_kwh = np.array([self.position_kwh.get(grid.time(t), 0) for t in range(grid.slices)])
        target_kw = wanted_kw(goal) + taken_kwh / grid.slice_hours
        return replace(goal, objective="target", target_kw=target_kw)

    def explained(self, warning: str, limited: Collection[str]) -> str:
        """A warning of the planner, naming the commitment if it took one for a limit.

        The `limited` locations have grid limits of their own too.
        """
        if not isinstance(warning, ExcessWarning):
            return warning
        location, limit = warning.location, warning.limit
        if location is None and self.wholesale:
            broken = f"the position, or the {limit} limit,"
        elif any(bound.location == location for bound in self.bounds):
            where = "" if location == NOWHERE else f' at location "{location}"'
            also = f", or its {limit} limit," if location in limited else ""
            broken = f"an award or an outer cell's order{where}{also}"
        else:
            return warning
        load = "high" if limit == "import" else "low"
        return f"{broken} cannot be kept: the load is too {load} {warning.extent}"

    def _tightest(self, location: str, sign: int, grid: TimeGrid) -> Floats:
        signed = np.full(grid.slices, np.inf)
        for bound in self.bounds:
            if (bound.location, bound.sign) == (location, sign) and (
                0 <= (t := (bound.start - grid.start) // grid.step) < grid.slices
            ):
                signed[t] = min(signed[t], sign * bound.energy_kwh)
        return sign * signed


def _narrowed(limits: Limits, least_kwh: Floats, most_kwh: Floats, grid: TimeGrid) -> Limits:
    """Where a commitment and the grid's own limit disagree, the limit holds."""
    base_kw = per_slice("base_load_kw", limits.base_load_kw, grid)
    import_kw, export_kw = (
        np.nan_to_num(per_slice("a limit", given, grid, np.nan), nan=np.inf)
        for given in (limits.import_kw, limits.export_kw)
    )
    allowed = (-export_kw - base_kw, import_kw - base_kw)
    most = np.clip(most_kwh / grid.slice_hours, *allowed)
    least = np.minimum(np.clip(least_kwh / grid.slice_hours, *allowed), most)
    return limits_between(least, most)
