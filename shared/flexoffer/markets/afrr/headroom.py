"""The spare grid capacity of a cell and of its locations, which the assets share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from flexoffer import Goal, Limits, TimeGrid
from flexoffer.fields import Floats
from flexoffer.goal import per_slice
from flexoffer.markets.afrr.assets import NEGLIGIBLE_KWH, Allocation
from flexoffer.optimise.cost_function import goal_terms
from flexoffer.timegrid import stamp

Zone = str | None
"""A location, or None for the whole cell."""
NOTICEABLE_KW = 1e-3


@dataclass(frozen=True, eq=False)
class Headroom:
    """Spare import and export capacity in each slice, in kWh. Falsy if there is no limit."""

    grid: TimeGrid
    kwh: dict[Zone, Floats] = field(default_factory=dict)
    """How far a zone's load may still go in each direction. Negative where it is over the limit."""

    @classmethod
    def of(cls, goal: Goal) -> "Headroom":
        """What the goal's limits leave beside its base loads."""
        terms = goal_terms(replace(goal, objective="manual"))
        spare = terms.spare_kwh(np.zeros((terms.zones, goal.grid.slices)))
        zones = enumerate([None, *goal.location_limits])
        return cls(goal.grid, {zone: spare[row] for row, zone in zones if row in terms.members.row})

    def __bool__(self) -> bool:
        return bool(self.kwh)

    def copy(self) -> "Headroom":
        return Headroom(self.grid, dict(self.kwh))

    def zones(self, location: Zone) -> list[Zone]:
        return [zone for zone in dict.fromkeys((None, location)) if zone in self.kwh]

    def at(self, location: Zone) -> Floats:
        """The spare capacity at a location, under both its own limit and the cell's."""
        left = np.full((2, self.grid.slices), np.inf)
        for zone in self.zones(location):
            left = np.clip(self.kwh[zone], 0, left)
        return left

    def take(self, location: Zone, claim_kwh: Floats) -> None:
        for zone in self.zones(location):
            self.kwh[zone] = self.kwh[zone] - claim_kwh

    def beside(self, allocations: Iterable[Allocation]) -> "Headroom":
        """What is left once these allocations have taken what they need."""
        left = self.copy()
        for each in allocations if self else ():
            left.take(each.asset.location, each.claim_kwh)
        return left

    def allows(self, old: Allocation, new: Allocation) -> bool:
        """Whether an asset's new allocation fits in place of its old one."""
        more_kwh = new.claim_kwh - old.claim_kwh
        return bool((more_kwh <= self.at(old.asset.location) + NEGLIGIBLE_KWH).all())

    def swap(self, old: Allocation, new: Allocation) -> None:
        if self:
            self.take(old.asset.location, new.claim_kwh - old.claim_kwh)

    def portion(
        self, shares: Mapping[Zone, float], owners: Iterable[Allocation] = ()
    ) -> "Headroom":
        """A share of what is left in some zones, and what its owners have taken there."""
        part = Headroom(self.grid)
        for zone, share in shares.items():
            part.kwh[zone] = np.maximum(self.kwh[zone], 0) * max(share, 1e-12)
        for each in owners:
            part.take(each.asset.location, -each.claim_kwh)
        return part

    @property
    def excess_kwh(self) -> float:
        return sum(-float(np.minimum(left, 0).sum()) for left in self.kwh.values())

    @property
    def warnings(self) -> list[str]:
        found = []
        for zone, left in self.kwh.items():
            owner = "the cell's" if zone is None else f'location "{zone}": the'
            for name, over_kw in zip(
                ("import", "export"), -left / self.grid.slice_hours, strict=True
            ):
                if len(over := np.flatnonzero(over_kw > NOTICEABLE_KW)):
                    found.append(
                        f"{owner} {name} limit is exceeded by up to {over_kw.max():.4g} kW with no "
                        f"activation, first at {stamp(self.grid.time(int(over[0])))}"
                    )
        return found

    def imposed_on(self, goal: Goal) -> Goal:
        """The goal with these limits in place of its own."""
        if None in self.kwh:
            cell = self._limits(None, per_slice("base_load_kw", goal.base_load_kw, self.grid))
            limits = replace(cell, base_load_kw=None)
            goal = replace(goal, base_load_kw=cell.base_load_kw, limits=limits)
        none = np.zeros(self.grid.slices)
        located = {zone: self._limits(zone, none) for zone in self.kwh if zone is not None}
        return replace(goal, location_limits=located)

    def _limits(self, zone: Zone, base_kw: Floats) -> Limits:
        more_kw, less_kw = self.kwh[zone] / self.grid.slice_hours
        return limits_between(np.minimum(-less_kw, more_kw) + base_kw, more_kw + base_kw, base_kw)


def limits_between(least_kw: Floats, most_kw: Floats, base_kw: Floats | float = 0.0) -> Limits:
    """Limits cannot be negative, so both are stated from a load that lies between them."""
    origin = np.clip(0, least_kw, most_kw)
    return Limits(
        import_kw=np.where(np.isinf(most_kw), np.nan, most_kw - origin),
        export_kw=np.where(np.isinf(least_kw), np.nan, origin - least_kw),
        base_load_kw=base_kw - origin,
    )
