"""Express any goal as one convex cost function: a price on each slice's load, plus hinges.

A hinge costs `max(0, sign·load - level)` for its worst member. A peak is one hinge with a member
for each slice and sign. A limit is a hinge for each slice, at a penalty that the search raises.
Row 0 is the cell's load. Each location with limits is a zone with a row of its own, and zone 0
holds the other offers.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flexoffer.errors import InputError
from flexoffer.fields import Floats, Ints
from flexoffer.goal import Goal, per_slice
from flexoffer.objectives import OBJECTIVES
from flexoffer.timegrid import stamp

NEGLIGIBLE_KWH = 1e-6


class Members(NamedTuple):
    row: Ints
    slice: Ints
    sign: Ints
    level: Floats
    hinge: Ints


@dataclass(eq=False)
class CostFunction:
    """Loads are the offers' kWh, by zone and slice. Costs are in EUR."""

    linear: Floats
    members: Members
    worth: Floats
    """Of each hinge. Zero for a limit."""
    is_limit: NDArray[np.bool_]
    zones: int
    penalty: float

    @property
    def hinge_costs(self) -> Floats:
        return np.where(self.is_limit, self.penalty, self.worth)

    @property
    def scale(self) -> float:
        """The size of the goal's own prices."""
        return float(max(np.abs(self.linear).max(), self.worth.max(initial=0), 1e-3))

    def overshoot(self, loads: Floats) -> Floats:
        """Each member's `sign·load - level`."""
        rows, members = np.vstack([loads.sum(axis=0), loads[1:]]), self.members
        return np.asarray(members.sign * rows[members.row, members.slice] - members.level)

    def spare_kwh(self, loads: Floats) -> Floats:
        """For a goal of limits alone: how far each row may rise (0) and fall (1), by slice."""
        spare, members = np.full((self.zones, 2, len(self.linear)), np.inf), self.members
        # Negating would turn no room into -0.0.
        spare[members.row, np.where(members.sign > 0, 0, 1), members.slice] = 0.0 - self.overshoot(
            loads
        )
        return spare

    def after(self, settled: Floats) -> "CostFunction":
        """The same goal for other offers, once these loads are settled."""
        return replace(self, members=self.members._replace(level=-self.overshoot(settled)))

    def of_zone(self, zone: int) -> "CostFunction":
        """The price and one zone's limits, for a goal with no hinge on the cell's load."""
        own = self.members.row == zone
        row, slices, sign, level, _ = self.members
        members = Members(row[own], slices[own], sign[own], level[own], np.arange(own.sum()))
        return CostFunction(
            self.linear, members, np.zeros(own.sum()), own[own], self.zones, 3 * self.scale
        )

    def hinges(self, loads: Floats) -> Floats:
        heights = np.zeros(len(self.worth))
        np.maximum.at(heights, self.members.hinge, self.overshoot(loads))
        return heights

    def value(self, loads: Floats) -> float:
        """The objective, without penalties."""
        return float(self.linear @ loads.sum(axis=0) + self.worth @ self.hinges(loads))

    def excess_kwh(self, loads: Floats) -> float:
        heights = self.hinges(loads)[self.is_limit]
        return float(heights[heights > NEGLIGIBLE_KWH].sum())

    def penalised(self, loads: Floats) -> float:
        return self.value(loads) + self.penalty * self.excess_kwh(loads)

    def allowance(self, duals: Floats, loads: Floats) -> float:
        """The most that exceeding the limits as these loads do can take off the duals' bound."""
        dearest = duals[self.is_limit[self.members.hinge]].max(initial=0)
        return float(dearest) * self.excess_kwh(loads)

    def prices(self, duals: Floats) -> Floats:
        """What each zone's offers see, given a multiplier for each member."""
        rows = np.zeros((self.zones, len(self.linear)))
        np.add.at(rows, (self.members.row, self.members.slice), self.members.sign * duals)
        rows[0] += self.linear
        rows[1:] += rows[0]
        return rows

    def feasible(self, duals: Floats) -> Floats:
        """The nearest multipliers that give a true bound, whatever a solver's tolerances were."""
        duals, costs = np.maximum(duals, 0), self.hinge_costs
        sums = np.bincount(self.members.hinge, duals, len(costs))
        return np.asarray(duals * (costs / np.maximum(sums, costs))[self.members.hinge])


class _Builder:
    """Collects a goal's prices and hinges. It is the `Costs` that an objective is given."""

    def __init__(self, goal: Goal, given_kwh: Floats | None = None) -> None:
        self.goal, self.hours, self.given_kwh = goal, goal.grid.slice_hours, given_kwh
        self.linear = np.zeros(goal.grid.slices)
        self.base_kwh = self.kwh("base_load_kw", goal.base_load_kw)
        self.members: list[Floats] = [np.empty((5, 0))]
        self.worth: list[float] = []

    def kwh(self, name: str, kw: ArrayLike | None, missing: float = 0.0) -> Floats:
        return per_slice(name, kw, self.goal.grid, missing) * self.hours

    def hinge_each(self, row: int, sign: int, level: Floats, worth: Floats | float) -> None:
        """One hinge for each slice that has a level. NaN as the worth makes it a limit."""
        worth = np.broadcast_to(worth, len(level))
        slices = np.flatnonzero(~np.isnan(level) & (worth != 0))
        hinges = len(self.worth) + np.arange(len(slices))
        self.members.append(np.array(np.broadcast_arrays(row, slices, sign, level[slices], hinges)))
        self.worth += worth[slices].tolist()

    def series(self, name: str, missing: float = 0.0) -> Floats:
        return per_slice(name, getattr(self.goal, name), self.goal.grid, missing)

    def window_shares(self) -> Floats:
        goal = self.goal
        start, end = goal.window or (goal.grid.start, goal.grid.end)
        if start.tzinfo is None or end.tzinfo is None:
            raise InputError("the window's start and end each need a time zone")
        if start >= end:
            raise InputError(
                f"the window's end, {stamp(end)}, is not after its start, {stamp(start)}"
            )
        inside = np.diff(np.clip(goal.grid.edges, start.timestamp(), end.timestamp()))
        return np.asarray(inside / (60 * goal.grid.slice_minutes))

    def add_bill(self) -> None:
        goal, grid = self.goal, self.goal.grid
        price = per_slice("price_eur_per_mwh", goal.price_eur_per_mwh, grid)
        bought, sold = price + per_slice("tariff_eur_per_mwh", goal.tariff_eur_per_mwh, grid), price
        if goal.export_price_eur_per_mwh is not None:
            sold = per_slice("export_price_eur_per_mwh", goal.export_price_eur_per_mwh, grid)
        if (sold > bought + 1e-9).any():
            t = int(np.argmax(sold > bought + 1e-9))
            raise InputError(
                f"at {stamp(grid.time(t))} export earns {sold[t]:g} EUR/MWh, more than the "
                f"{bought[t]:g} that import costs with its tariff; that cannot be planned"
            )
        self.hinge_each(0, 1, -self.base_kwh, np.maximum(bought - sold, 0) / 1000)
        self.linear += sold / 1000

    def add_rate(self, units_per_kwh: Floats) -> None:
        self.linear += units_per_kwh * self.goal.worth_eur

    def add_distance(self, wanted_kwh: Floats) -> None:
        for sign in (1, -1):
            self.hinge_each(0, sign, sign * wanted_kwh, self.goal.worth_eur)

    def add_peak(self) -> None:
        for sign in (1, -1):
            columns = 0, np.arange(len(self.base_kwh)), sign, -sign * self.base_kwh, len(self.worth)
            self.members.append(np.array(np.broadcast_arrays(*columns)))
        self.worth.append(self.goal.worth_eur / self.hours)

    def add_limits(self) -> None:
        goal = self.goal
        for row, (name, limits) in enumerate([("", goal.limits), *goal.location_limits.items()]):
            prefix = f'location "{name}": ' if row else ""
            base = self.kwh(f"{prefix}base_load_kw", limits.base_load_kw) if row else self.base_kwh
            for sign, field in ((1, "import_kw"), (-1, "export_kw")):
                if getattr(limits, field) is None:
                    continue
                most = self.kwh(prefix + field, getattr(limits, field), np.nan)
                if (most < 0).any():
                    raise InputError(f"{prefix}{field} must not be negative")
                self.hinge_each(row, sign, most - sign * base, np.nan)

    def finish(self) -> CostFunction:
        row, slices, sign, level, hinge = np.hstack(self.members)
        whole = (column.astype(np.int64) for column in (row, slices, sign, hinge))
        members = Members(next(whole), next(whole), next(whole), level, next(whole))
        worth, zones = np.array(self.worth), len(self.goal.location_limits) + 1
        terms = CostFunction(
            self.linear, members, np.nan_to_num(worth), np.isnan(worth), zones, 0.0
        )
        terms.penalty = 3 * terms.scale
        return terms


def cost_terms(goal: Goal) -> CostFunction:
    """What the cell pays, whatever the objective is."""
    builder = _Builder(goal)
    builder.add_bill()
    return builder.finish()


def goal_terms(goal: Goal, given_kwh: Floats | None = None) -> CostFunction:
    """The goal's objective and limits as a cost function.

    `given_kwh` is the load that a manual plan stays near: its schedules and the defaults.
    """
    builder = _Builder(goal, given_kwh)
    OBJECTIVES[goal.objective].add_costs(builder)
    builder.add_limits()
    return builder.finish()
