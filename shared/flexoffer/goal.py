"""What a plan is for, and the limits that it must keep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from flexoffer.errors import InputError
from flexoffer.fields import MAX_MAGNITUDE, Floats
from flexoffer.objectives import OBJECTIVES
from flexoffer.offer import Schedule
from flexoffer.timegrid import TimeGrid


@dataclass(frozen=True, kw_only=True, eq=False)
class Limits:
    """Bounds on a net load, both given as positive kW. A slice with NaN has no bound."""

    import_kw: ArrayLike | None = None
    export_kw: ArrayLike | None = None
    base_load_kw: ArrayLike | None = None
    """A location's other load: its part of the goal's base load. Not for the cell's own limits."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Goal:
    """Each series is one number for every slice of the grid, or one for all of them."""

    grid: TimeGrid
    objective: str = "cost"
    """A name in `flexoffer.objectives`."""
    base_load_kw: ArrayLike | None = None
    """The cell's other load, net of generation."""
    price_eur_per_mwh: ArrayLike | None = None
    export_price_eur_per_mwh: ArrayLike | None = None
    """What the cell's net export earns. By default the price."""
    tariff_eur_per_mwh: ArrayLike | None = None
    """What its net import costs on top of the price."""
    co2_g_per_kwh: ArrayLike | None = None
    target_kw: ArrayLike | None = None
    """The net load to follow. A slice with NaN is free."""
    window: tuple[datetime, datetime] | None = None
    """When to draw the most or the least energy."""
    manual: Mapping[str, Schedule] = field(default_factory=dict)
    """Schedules that are set by hand, by offer id. They stand under any objective."""
    limits: Limits = field(default_factory=Limits)
    location_limits: Mapping[str, Limits] = field(default_factory=dict)
    worth_eur: float = 1.0
    """What one kg, kW or kWh of the objective is worth, against the offers' deviation prices."""

    def __post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise InputError(f"objective must be one of {', '.join(OBJECTIVES)}")
        spec = OBJECTIVES[self.objective]
        for needed in (*spec.series, *spec.settings):
            if getattr(self, needed) is None:
                raise InputError(f"the objective {self.objective} needs {needed}")
        if not 1e-6 <= self.worth_eur <= 1e6:
            raise InputError("worth_eur must lie between 1e-06 and 1e+06")
        if self.limits.base_load_kw is not None:
            raise InputError("the cell's base_load_kw belongs to the goal, not to its limits")

    @property
    def unit(self) -> str:
        return OBJECTIVES[self.objective].unit


class ExcessWarning(str):
    """The warning that a limit is exceeded. It is a sentence, and keeps its parts for programs."""

    location: str | None
    """None for the whole cell."""
    limit: Literal["import", "export"]
    extent: str
    """By how much and when, in words."""

    @classmethod
    def of(cls, location: str | None, limit: Literal["import", "export"], extent: str) -> Self:
        owner = "the cell's" if location is None else f'location "{location}": the'
        warning = cls(f"{owner} {limit} limit is exceeded {extent}")
        warning.location, warning.limit, warning.extent = location, limit, extent
        return warning


def per_slice(name: str, given: ArrayLike | None, grid: TimeGrid, missing: float = 0.0) -> Floats:
    """A goal's series on its grid. It may hold NaN only if that is what `missing` is."""
    needs = f"{name} needs one finite number, or {grid.slices}: one for each slice"
    try:
        values = np.asarray(missing if given is None else given, dtype=np.float64)
    except (TypeError, ValueError):
        advice = "; call its on_grid(grid)" if hasattr(given, "on_grid") else ""
        raise InputError(f"{needs}, not this {type(given).__name__}{advice}") from None
    if values.shape not in ((), (grid.slices,)):
        raise InputError(f"{needs}, not {' × '.join(map(str, values.shape))}")
    usable = (np.abs(values) <= MAX_MAGNITUDE) | (np.isnan(values) & np.isnan(missing))
    if not usable.all():
        raise InputError(f"{needs}, not {values.flat[np.argmin(usable)]:g}")
    return np.broadcast_to(values, grid.slices).copy()


def wanted_kw(goal: Goal) -> Floats:
    """The net load that a balancing goal seeks. NaN where it is free."""
    if "target_kw" not in OBJECTIVES[goal.objective].series:
        return np.zeros(goal.grid.slices)
    return per_slice("target_kw", goal.target_kw, goal.grid, np.nan)


def eur_per_unit(goal: Goal) -> float:
    """What one unit of a plan's value is worth."""
    return 1.0 if OBJECTIVES[goal.objective].is_bill else goal.worth_eur
