"""How a schedule deviates from its offer's default, and what the owner asks for that."""

from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from flexoffer.constraints import FREE_DEVIATION
from flexoffer.conversion import heat_factor
from flexoffer.engine.fees import NO_DEVIATION_KWH
from flexoffer.fields import Floats
from flexoffer.offer import FlexOffer, Schedule


def deviates(change_kwh: Floats | float) -> NDArray[np.bool_]:
    """Where a change in a slice's electricity is large enough to count as a deviation."""
    return np.asarray(np.abs(change_kwh) > NO_DEVIATION_KWH)


def is_activated(offer: FlexOffer, schedule: Schedule) -> bool:
    """Whether the schedule leaves the default, in its start or in any slice."""
    default = offer.default_schedule
    change_kwh = (schedule.energy_kwh - default.energy_kwh) / heat_factor(offer)
    return schedule.start != default.start or bool(deviates(change_kwh).any())


def asked_eur(offer: FlexOffer, schedule: Schedule) -> float:
    """What the schedule costs at the offer's deviation prices."""
    prices, default = offer.deviation_prices or FREE_DEVIATION, offer.default_schedule
    change = schedule.energy_kwh - default.energy_kwh
    per_kwh = np.where(change > 0, prices.increase_eur_per_kwh, prices.decrease_eur_per_kwh)
    hours = abs(schedule.start - default.start).total_seconds() / 3600
    return float(per_kwh @ np.abs(change)) + hours * prices.shift_eur_per_hour


def switching_eur(offer: FlexOffer, schedule: Schedule) -> float:
    """What the schedule's switches between modes cost."""
    if not (rules := offer.switching):
        return 0.0
    modes = [rules.current_mode or rules.names[0], *(schedule.modes or ())]
    switches: int = sum(before != after for before, after in pairwise(modes))
    return rules.switch_cost_eur * switches


def end_of(schedule: Schedule, slice_minutes: int) -> datetime:
    return schedule.start + timedelta(minutes=len(schedule.energy_kwh) * slice_minutes)
