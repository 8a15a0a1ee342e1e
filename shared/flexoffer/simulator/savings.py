"""Measure what steering saved, against the same devices left alone.

A colder house or an emptier store is no saving, and neither is a worn battery:

    saving = unsteered cost − metered cost + value of what is left in stores − wear

All consumption counts, whether it was scheduled or not, and at the case's price alone.
"""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import Self

import numpy as np

from flexoffer.devices.base import Device
from flexoffer.fields import Floats
from flexoffer.simulator.case import Case
from flexoffer.simulator.recorder import Trace, Twins


@dataclass(frozen=True)
class Savings:
    """The terms of the saving of some devices. Those of two groups add up."""

    devices: int = 0
    unsteered_kwh: float = 0.0
    metered_kwh: float = 0.0
    unsteered_cost_eur: float = 0.0
    metered_cost_eur: float = 0.0
    left_at_the_end_eur: float = 0.0
    """Heat, cold and charge beyond what the unsteered twins hold, at the closing price."""
    wear_eur: float = 0.0

    @property
    def metered_saving_eur(self) -> float:
        lower_cost_eur = self.unsteered_cost_eur - self.metered_cost_eur
        return lower_cost_eur + self.left_at_the_end_eur - self.wear_eur

    def __add__(self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


def device_savings(
    case: Case,
    device: Device,
    *,
    unsteered_kwh: Floats,
    steered_kwh: Floats,
    stored_kwh: float,
    discharged_kwh: float,
) -> Savings:
    """Value one device's two loads. What is stored and discharged is beyond unsteered."""
    prices = case.price_eur_per_mwh / 1000
    return Savings(
        devices=1,
        unsteered_kwh=float(unsteered_kwh.sum()),
        metered_kwh=float(steered_kwh.sum()),
        unsteered_cost_eur=float(prices @ unsteered_kwh),
        metered_cost_eur=float(prices @ steered_kwh),
        left_at_the_end_eur=stored_kwh * case.closing_price_eur_per_kwh,
        wear_eur=discharged_kwh * (getattr(device, "wear_eur_per_kwh", None) or 0.0),
    )


def measure_savings(case: Case, twins: Iterable[Twins]) -> Savings:
    """What these devices saved together, by their simulated meters."""
    each = (
        device_savings(
            case,
            pair.device,
            unsteered_kwh=pair.unsteered.energy_kwh,
            steered_kwh=pair.steered.energy_kwh,
            stored_kwh=pair.stored_kwh,
            discharged_kwh=pair.steered.exported_kwh - pair.unsteered.exported_kwh,
        )
        for pair in twins
    )
    return sum(each, Savings())


def total_kwh(traces: Iterable[Trace]) -> Floats:
    """The devices' load together, in each slice."""
    return np.asarray(np.sum([trace.energy_kwh for trace in traces], axis=0))


def delivery_error(metered_kwh: Floats, planned_kwh: Floats) -> float:
    """|metered − planned|, summed slice by slice, as a share of the metered energy."""
    return float(np.abs(metered_kwh - planned_kwh).sum() / max(np.abs(metered_kwh).sum(), 1e-9))
