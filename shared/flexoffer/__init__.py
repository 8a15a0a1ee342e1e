"""FlexOffers: one form for the flexibility of any device. Names not in `__all__` are internal."""

from flexoffer.check import Breach, check_schedule
from flexoffer.constraints import (
    BlockLimits,
    DeviationPrices,
    MeanState,
    Mode,
    State,
    Switching,
    TotalEnergy,
)
from flexoffer.errors import InputError
from flexoffer.lifecycle import LifecycleError, Status
from flexoffer.offer import FlexOffer, Schedule

__all__ = [
    "BlockLimits",
    "Breach",
    "DeviationPrices",
    "FlexOffer",
    "InputError",
    "LifecycleError",
    "MeanState",
    "Mode",
    "Schedule",
    "State",
    "Status",
    "Switching",
    "TotalEnergy",
    "check_schedule",
]
