"""Record the goal and the headroom that a plan was made under, to explain its schedules later."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Literal, Self

import numpy as np

from flexoffer import Goal, Plan, TimeGrid
from flexoffer.directions import DECREASE, DIRECTIONS, INCREASE, Direction
from flexoffer.fields import Floats
from flexoffer.goal import per_slice
from flexoffer.messages import Reply
from flexoffer.objectives import ObjectiveName
from flexoffer.optimise.cost_function import NEGLIGIBLE_KWH, goal_terms

Cause = Literal["limit", "trade", "wholesale"]
"""A grid limit; an award or an outer cell's order; a day-ahead position or room for sold aFRR."""
Hold = Literal["reserve", "buyer"]
"""The device holds sold aFRR; a buyer was deciding on its flexibility."""
Nullable = list[float | None]

_RATES = ("price_eur_per_mwh", "tariff_eur_per_mwh", "export_price_eur_per_mwh", "co2_g_per_kwh")


class PlanHeadroom(Reply):
    cause: Cause
    location: str | None
    """None for the whole cell."""
    direction: Direction
    energy_kwh: Nullable
    """How much further the planned load could have moved. Negative where it went too far."""


class PlanReasons(Reply):
    start: datetime
    slice_minutes: int
    objective: ObjectiveName
    """With trades, `balance` is planned as a target."""
    worth_eur: float
    window: tuple[datetime, datetime] | None
    series: dict[str, Nullable]
    """Those of the goal, by their names in it."""
    net_load_kwh: list[float]
    headroom: list[PlanHeadroom]
    held: dict[int, Hold]
    """By offer number, which names nobody."""
    traded_slices: list[int]
    """Where trades moved the load that the goal seeks."""

    @classmethod
    def of(cls, plan: Plan, goals: Mapping[Cause, Goal], held: Mapping[int, Hold]) -> Self:
        """Each of the `goals` is the one before it, with the bounds of its cause added."""
        own, goal = goals["limit"], goals["trade"]
        grid, named = goal.grid, (*_RATES, "target_kw")
        given = {name: values for name in named if (values := getattr(goal, name)) is not None}
        base_kwh = per_slice("base_load_kw", goal.base_load_kw, grid) * grid.slice_hours
        own_kw, sought_kw = (
            np.nan_to_num(per_slice("target_kw", each.target_kw, grid, np.nan))
            for each in (own, goal)
        )
        return cls(
            start=grid.start,
            slice_minutes=grid.slice_minutes,
            objective=goal.objective,
            worth_eur=goal.worth_eur,
            window=goal.window,
            series={
                name: with_nulls(per_slice(name, v, grid, np.nan)) for name, v in given.items()
            },
            net_load_kwh=(base_kwh + plan.load_kwh).tolist(),
            headroom=list(_headroom(plan, goals)),
            held=dict(held),
            traded_slices=np.flatnonzero(own_kw != sought_kw).tolist(),
        )

    @property
    def grid(self) -> TimeGrid:
        return TimeGrid(self.start, len(self.net_load_kwh), self.slice_minutes)

    def goal_beside(self, planned_kwh: Floats) -> Goal:
        """The goal for one offer with this load, with all others as planned and no limits."""
        goal = Goal(
            grid=self.grid,
            objective="manual",
            worth_eur=self.worth_eur,
            window=self.window,
            base_load_kw=(self.net_load_kwh - planned_kwh) / self.grid.slice_hours,
        )
        series = {name: np.array(values, dtype=float) for name, values in self.series.items()}
        return replace(goal, objective=self.objective, **series)  # type: ignore[arg-type]


def with_nulls(values: Floats) -> Nullable:
    return [value if np.isfinite(value) else None for value in values.tolist()]


def _headroom(plan: Plan, goals: Mapping[Cause, Goal]) -> Iterator[PlanHeadroom]:
    """A later cause counts only where it leaves less room than the earlier ones."""
    least: dict[tuple[str | None, Direction], Floats] = {}
    for cause, goal in goals.items():
        for (location, direction), headroom in _headrooms(plan, goal).items():
            before = least.get((location, direction), np.full_like(headroom, np.inf))
            if (tighter := headroom < before - NEGLIGIBLE_KWH).any():
                least[location, direction] = np.minimum(headroom, before)
                yield PlanHeadroom(
                    cause=cause,
                    location=location,
                    direction=direction,
                    energy_kwh=with_nulls(np.where(tighter, headroom.round(6), np.nan)),
                )


def _headrooms(plan: Plan, goal: Goal) -> dict[tuple[str | None, Direction], Floats]:
    cost_function, names = goal_terms(replace(goal, objective="manual")), list(goal.location_limits)
    located = [plan.location_load_kwh[name] for name in names]
    headrooms = cost_function.spare_kwh(np.array([plan.load_kwh - sum(located), *located]))
    return {
        (name, DIRECTIONS[direction]): headroom[direction]
        for name, headroom in zip([None, *names], headrooms, strict=True)
        for direction in (DECREASE, INCREASE)
    }
