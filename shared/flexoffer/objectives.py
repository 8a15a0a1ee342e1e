"""Every objective that a plan can have. To add one, write one function here and register it.

The planner's checks, the manager's settings and their schema, explanations and alerts all follow
from that entry.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Protocol

import numpy as np
from pydantic_core import PydanticKnownError, core_schema

from flexoffer.fields import Floats

SeriesName = Literal["price_eur_per_mwh", "co2_g_per_kwh", "target_kw"]
SettingName = Literal["window"]


class Costs(Protocol):
    """What an objective reads of its goal, and the convex costs that it can put on the load.

    The load is the electricity of the offers, in kWh for each slice.
    """

    hours: float
    """The length of a slice."""
    base_kwh: Floats
    """The load that makes no offers."""
    given_kwh: Floats | None
    """The load of the manual schedules and the defaults. Only a manual plan is told it."""

    def series(self, name: SeriesName, missing: float = 0.0) -> Floats:
        """One of the goal's series. With NaN as `missing`, it may have gaps."""

    def window_shares(self) -> Floats:
        """How much of each slice lies in the goal's window, from 0 to 1."""

    def add_bill(self) -> None:
        """Count the bill in EUR, with the tariff and the export price."""

    def add_rate(self, units_per_kwh: Floats) -> None:
        """Count so many of the objective's units for each kWh of the load."""

    def add_distance(self, wanted_kwh: Floats) -> None:
        """Count each kWh between the load and this one. A slice with NaN is free."""

    def add_peak(self) -> None:
        """Count the highest net import or export, in kW."""


CostRule = Callable[[Costs], None]


@dataclass(frozen=True, kw_only=True)
class ObjectiveSpec:
    """Everything that is particular to one objective."""

    name: str
    title: str
    help: str
    unit: str
    """Of a plan's value. The goal's `worth_eur` prices one of it, unless the value is the bill."""
    add_costs: CostRule
    series: tuple[SeriesName, ...] = ()
    """The series of the goal that it needs."""
    settings: tuple[SettingName, ...] = ()
    """The other fields of the goal that it needs."""
    is_bill: bool = False
    """Whether its value is what the offers add to the bill."""
    balances: bool = False
    """Whether it seeks a net load, `target_kw` or else zero, so that a miss is an imbalance."""

    def takes(self, setting: str) -> bool:
        return not self.is_bill if setting == "worth_eur" else setting in self.settings


OBJECTIVES: dict[str, ObjectiveSpec] = {}


def objective(
    name: str,
    *,
    title: str,
    help: str,
    unit: str = "kWh",
    series: tuple[SeriesName, ...] = (),
    settings: tuple[SettingName, ...] = (),
    is_bill: bool = False,
    balances: bool = False,
) -> Callable[[CostRule], CostRule]:
    """Register the decorated function as an objective's costs. See `ObjectiveSpec`."""

    def register(add_costs: CostRule) -> CostRule:
        if name in OBJECTIVES:
            raise ValueError(f"there is already an objective {name}")
        OBJECTIVES[name] = ObjectiveSpec(
            name=name,
            title=title,
            help=help,
            unit=unit,
            add_costs=add_costs,
            series=series,
            settings=settings,
            is_bill=is_bill,
            balances=balances,
        )
        return add_costs

    return register


@objective(
    "cost",
    title="The lowest bill",
    help="Moves load to the cheapest times, counting the tariff and the price of export.",
    unit="EUR",
    series=("price_eur_per_mwh",),
    is_bill=True,
)
def _cost(costs: Costs) -> None:
    costs.add_bill()


@objective(
    "co2",
    title="The least CO₂",
    help="Moves load to the times when the grid's power is cleanest.",
    unit="kg",
    series=("co2_g_per_kwh",),
)
def _co2(costs: Costs) -> None:
    costs.add_rate(costs.series("co2_g_per_kwh") / 1000)


@objective(
    "peak", title="The lowest peak", help="Lowers the highest net import or export.", unit="kW"
)
def _peak(costs: Costs) -> None:
    costs.add_peak()


@objective(
    "balance",
    title="Use local power locally",
    help="Keeps the net load as near to zero as it can.",
    balances=True,
)
def _balance(costs: Costs) -> None:
    costs.add_distance(-costs.base_kwh)


@objective(
    "target",
    title="Follow the target load",
    help="Keeps the net load near the target. Where that has a gap, the load is free.",
    series=("target_kw",),
    balances=True,
)
def _target(costs: Costs) -> None:
    costs.add_distance(costs.series("target_kw", np.nan) * costs.hours - costs.base_kwh)


@objective(
    "most_energy",
    title="The most energy in a window",
    help="Moves as much load as it can into the window.",
    settings=("window",),
)
def _most_energy(costs: Costs) -> None:
    costs.add_rate(-costs.window_shares())


@objective(
    "least_energy",
    title="The least energy in a window",
    help="Moves as much load as it can out of the window.",
    settings=("window",),
)
def _least_energy(costs: Costs) -> None:
    costs.add_rate(costs.window_shares())


@objective(
    "manual",
    title="Only keep the limits",
    help="Keeps manual schedules and defaults, and changes defaults only to keep the limits.",
)
def _manual(costs: Costs) -> None:
    if costs.given_kwh is not None:
        costs.add_distance(costs.given_kwh)


class _Registered:
    """Makes a field one of the objectives. It looks them up when it is used, not when declared."""

    def __get_pydantic_core_schema__(self, *_context: object) -> core_schema.CoreSchema:
        return core_schema.no_info_after_validator_function(self._check, core_schema.str_schema())

    def __get_pydantic_json_schema__(self, *_context: object) -> dict[str, Any]:
        return {"type": "string", "enum": list(OBJECTIVES)}

    @staticmethod
    def _check(name: str) -> str:
        if name not in OBJECTIVES:
            *others, last = map(repr, OBJECTIVES)
            raise PydanticKnownError(
                "literal_error", {"expected": f"{', '.join(others)} or {last}"}
            )
        return name


ObjectiveName = Annotated[str, _Registered()]
"""The type of a message's field that names an objective."""
