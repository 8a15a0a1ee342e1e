"""A contract in GOFLEX's words, and a month's bill by GOFLEX's rules."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from flexoffer import electricity_kwh
from flexoffer.conversion import heat_factor
from flexoffer.deviation import is_activated
from flexoffer.settlement.delivery import ZERO, exact
from fman.core.contracts.schemas import Contract, Rewards
from fman.views.goflex.cell import Billable

_QUARTER_HOUR = timedelta(minutes=15)
_TERMS = {
    "fixedReward": "monthly_eur",
    "timeFlexReward": "time_flexibility_eur_per_quarter_hour",
    "energyFlexReward": "energy_flexibility_eur_per_kwh",
    "schedulingFixedReward": "activation_eur",
    "schedulingStartTimeReward": "shift_eur_per_quarter_hour",
    "schedulingEnergyReward": "deviation_eur_per_kwh",
}
# By what is counted: the term that prices it, and the field of the product.
_PRODUCTS = {
    "totalTimeFlex": ("timeFlexReward", "rewardTotalTimeFlex"),
    "totalEnergyFlex": ("energyFlexReward", "rewardTotalEnergyFlex"),
    "numCustomScheduleActivations": ("schedulingFixedReward", "rewardTotalSchedFixed"),
    "totalStartTimeDeviations": ("schedulingStartTimeReward", "rewardTotalSchedEST"),
    "totalEnergyDeviations": ("schedulingEnergyReward", "rewardTotalSchedEnergy"),
}


def contract_json(contract: Contract | None) -> dict[str, Any]:
    rewards = contract.rewards if contract else Rewards()
    return {term: float(getattr(rewards, own)) for term, own in _TERMS.items()} | {
        "imbalanceLimitPerTimeInterval": contract.imbalance_limit_kwh if contract else None,
        "valid": contract is not None,
    }


def bill_json(billables: Iterable[Billable]) -> dict[str, int | float]:
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for each in billables:
        rewards = each.contract.rewards if each.contract else Rewards()
        limit = each.contract.imbalance_limit_kwh if each.contract else None
        quarters = each.offer.slices * each.offer.step / _QUARTER_HOUR
        imbalance_kwh = _imbalance_kwh(each)
        sums["numFlexOffers"] += 1
        sums["executionImbalance"] += imbalance_kwh
        sums["rewardFixed"] = max(sums["rewardFixed"], rewards.monthly_eur)
        if limit is not None and float(imbalance_kwh) / quarters > limit:
            continue
        sums["numOfExecutedFlexOffers"] += each.metered_kwh is not None
        for counted, measure in _measures(each).items():
            term, product = _PRODUCTS[counted]
            sums[counted] += exact(measure)
            sums[product] += exact(measure) * getattr(rewards, _TERMS[term])
    amounts = ["rewardFixed", *(product for _, product in _PRODUCTS.values())]
    sums["rewardTotal"] = sum((sums[name] for name in amounts), ZERO)
    names = ("numFlexOffers", "numOfExecutedFlexOffers", "executionImbalance", *_PRODUCTS)
    return {name: _number(sums[name]) for name in (*names, *amounts, "rewardTotal")}


def _imbalance_kwh(each: Billable) -> Decimal:
    """GOFLEX counts a missing reading as 0."""
    if each.schedule is None or each.metered_kwh is None:
        return ZERO
    pairs = zip(electricity_kwh(each.offer, each.schedule).tolist(), each.metered_kwh, strict=True)
    return sum((abs(exact(scheduled) - (metered or ZERO)) for scheduled, metered in pairs), ZERO)


def _measures(each: Billable) -> dict[str, float]:
    offer, schedule, default = each.offer, each.schedule, each.offer.default_schedule
    widths_kwh = (offer.max_energy_kwh - offer.min_energy_kwh) / heat_factor(offer)
    measures = {
        "totalTimeFlex": offer.time_flexibility / _QUARTER_HOUR,
        "totalEnergyFlex": float(widths_kwh.sum()),
    }
    if schedule is None or not is_activated(offer, schedule):
        return measures
    change_kwh = electricity_kwh(offer, schedule) - electricity_kwh(offer, default)
    return measures | {
        "numCustomScheduleActivations": 1,
        "totalStartTimeDeviations": abs(schedule.start - default.start) / _QUARTER_HOUR,
        "totalEnergyDeviations": float(np.abs(change_kwh).sum()),
    }


def _number(value: Decimal) -> int | float:
    return int(value) if value == int(value) else float(value)
