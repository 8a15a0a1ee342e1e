"""A run's figures, beside the same homes left alone."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from pydantic import BaseModel

from flexoffer.devices.base import Device
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.hvac import Hvac
from flexoffer.fields import Floats
from flexoffer.sites.connection import EnergyManager
from fmts.simulate.loop import Run
from fmts.simulate.study import Home, Study
from fmts.simulate.world import Trace


class Savings(BaseModel):
    """At the price alone."""

    devices: int
    unsteered_kwh: float
    metered_kwh: float
    unsteered_cost_eur: float
    metered_cost_eur: float
    left_at_the_end_eur: float
    """Heat and charge beyond what the unsteered twins hold, at the last day's mean price."""
    wear_eur: float
    metered_saving_eur: float
    """Corrected for what is left at the end, and net of wear."""
    unsteered_kelvin_hours: float
    kelvin_hours: float
    """Outside the band, in sum. A slice counts as its worst minute."""


class SiteBills(BaseModel):
    """At the site's own tariff, before any reward."""

    unsteered_bill_eur: float
    metered_bill_eur: float
    unsteered_peak_kw: float
    peak_kw: float
    excess_kwh: float
    """Beyond its limits."""


class Outcome(Savings):
    start: datetime
    end: datetime
    delivery_error: float
    """|metered − planned|, summed slice by slice, over the metered energy, for the last plans."""
    day_ahead_error: float
    mean_temp_change_k: float | None
    """Of the rooms, against their twins."""
    corrected_slices: int
    sg_ready_breaches: list[str]
    by_type: dict[str, Savings]
    sites: dict[str, SiteBills]
    warnings: list[str]


def evaluate(study: Study, run: Run, notes: Sequence[str] = ()) -> Outcome:
    by_type = defaultdict(list)
    for device in study.devices:
        by_type[_kind(device)].append(device)
    metered = load_kwh(run.steered, study.devices)
    last, day = (
        np.abs(metered - planned).sum() / max(np.abs(metered).sum(), 1e-9)
        for planned in (run.last_plan_kwh, run.day_plan_kwh)
    )
    warmer = [(run.steered[d.id].level - run.unsteered[d.id].level).mean() for d in rooms(study)]
    return Outcome(
        **_savings(study, run, study.devices).model_dump(),
        start=study.grid.start,
        end=study.grid.end,
        delivery_error=last,
        day_ahead_error=day,
        mean_temp_change_k=float(np.mean(warmer)) if warmer else None,
        corrected_slices=run.corrected_slices,
        sg_ready_breaches=sorted(run.broken_rules),
        by_type={kind: _savings(study, run, own) for kind, own in sorted(by_type.items())},
        sites={
            home.name: _bills(study, run, home, home.energy_manager)
            for home in study.homes
            if home.energy_manager
        },
        warnings=[*notes, *(f'device "{n}": {why}' for n, why in sorted(run.warnings.items()))],
    )


def rooms(study: Study) -> list[Device]:
    return [device for device in study.devices if isinstance(device, HeatPump | Hvac)]


def load_kwh(traces: dict[str, Trace], devices: Sequence[Device]) -> Floats:
    return np.asarray(np.sum([traces[device.id].energy_kwh for device in devices], axis=0))


def closing_price_eur_per_kwh(study: Study) -> float:
    return float(study.price_eur_per_mwh[-round(24 / study.grid.slice_hours) :].mean()) / 1000


def _kind(device: Device) -> str:
    kind: str = device.model_dump(include={"type"})["type"]
    version = device.sg_ready if isinstance(device, HeatPump) else None
    return f"{kind}, SG-Ready {version}" if version else kind


def _savings(study: Study, run: Run, devices: Sequence[Device]) -> Savings:
    prices, hours = study.price_eur_per_mwh / 1000, study.grid.slice_hours
    metered, unsteered = (load_kwh(traces, devices) for traces in (run.steered, run.unsteered))
    left = sum(run.left_kwh[device.id] for device in devices) * closing_price_eur_per_kwh(study)
    wear = sum(
        run.steered[device.id].exported_kwh * (getattr(device, "wear_eur_per_kwh", None) or 0.0)
        for device in devices
    )
    return Savings(
        devices=len(devices),
        unsteered_kwh=unsteered.sum(),
        metered_kwh=metered.sum(),
        unsteered_cost_eur=prices @ unsteered,
        metered_cost_eur=prices @ metered,
        left_at_the_end_eur=left,
        wear_eur=wear,
        metered_saving_eur=prices @ (unsteered - metered) + left - wear,
        unsteered_kelvin_hours=hours * sum(run.unsteered[d.id].outside_k.sum() for d in devices),
        kelvin_hours=hours * sum(run.steered[d.id].outside_k.sum() for d in devices),
    )


def _bills(study: Study, run: Run, home: Home, manager: EnergyManager) -> SiteBills:
    site, hours = (
        manager.connection(study.grid, study.zone, study.price_eur_per_mwh),
        study.grid.slice_hours,
    )
    metered, unsteered = (load_kwh(each, home.devices) for each in (run.steered, run.unsteered))
    return SiteBills(
        unsteered_bill_eur=site.bill_eur(unsteered),
        metered_bill_eur=site.bill_eur(metered),
        unsteered_peak_kw=np.abs(site.base_kwh + unsteered).max() / hours,
        peak_kw=np.abs(site.base_kwh + metered).max() / hours,
        excess_kwh=site.excess_kwh(metered).sum(),
    )
