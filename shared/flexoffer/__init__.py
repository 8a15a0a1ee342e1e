"""FlexOffers: one form for the flexibility of any device. Names not in `__all__` are internal."""

from flexoffer.aggregation import Aggregate, aggregate, envelope
from flexoffer.check import check_schedule
from flexoffer.constraints import (
    BlockLimits,
    DeviationPrices,
    MeanState,
    Mode,
    State,
    Switching,
    TotalEnergy,
)
from flexoffer.conversion import electricity_kwh, to_electricity, to_heat
from flexoffer.engine.breach import Breach
from flexoffer.errors import InputError
from flexoffer.goal import Goal, Limits
from flexoffer.lifecycle import LifecycleError, Status
from flexoffer.offer import FlexOffer, Schedule
from flexoffer.planning import Method, Plan, plan
from flexoffer.timegrid import TimeGrid

__all__ = [
    "Aggregate",
    "BlockLimits",
    "Breach",
    "DeviationPrices",
    "FlexOffer",
    "Goal",
    "InputError",
    "LifecycleError",
    "Limits",
    "MeanState",
    "Method",
    "Mode",
    "Plan",
    "Schedule",
    "State",
    "Status",
    "Switching",
    "TimeGrid",
    "TotalEnergy",
    "aggregate",
    "check_schedule",
    "electricity_kwh",
    "envelope",
    "plan",
    "to_electricity",
    "to_heat",
]
