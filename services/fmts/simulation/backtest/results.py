"""A backtest's figures, as `fmts simulate --json` prints them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime

import numpy as np
from pydantic import BaseModel

from flexoffer.devices.base import Device
from flexoffer.simulator.comfort import kelvin_hours, mean_temp_change_k
from flexoffer.simulator.recorder import Twins
from flexoffer.simulator.savings import delivery_error, measure_savings, total_kwh
from flexoffer.sites.fleet_plan import Site
from fmts.simulation.backtest.loop import BacktestRecord
from fmts.simulation.backtest.setup import Backtest, key_of
from fmts.simulation.savings import SavingsFigures


class DeviceFigures(SavingsFigures):
    """The savings and the comfort of some devices."""

    unsteered_kwh: float
    metered_kwh: float
    unsteered_kelvin_hours: float
    kelvin_hours: float
    """Outside the band, in sum."""


class SiteBills(BaseModel):
    """A site's bills at its own tariff, before any reward."""

    unsteered_bill_eur: float
    metered_bill_eur: float
    unsteered_peak_kw: float
    peak_kw: float
    excess_kwh: float
    """Beyond its limits."""


class BacktestFigures(DeviceFigures):
    start: datetime
    end: datetime
    delivery_error: float
    """Against the last plan before each slice."""
    day_ahead_error: float
    """Against the first plan of each day."""
    mean_temp_change_k: float | None
    """Of the rooms, against their twins."""
    corrected_slices: int
    sg_ready_breaches: list[str]
    by_type: dict[str, DeviceFigures]
    sites: dict[str, SiteBills]
    warnings: list[str]


def evaluate(
    backtest: Backtest, record: BacktestRecord, notes: Sequence[str] = ()
) -> BacktestFigures:
    twins, by_type = [record.twins[key] for key in backtest.devices], defaultdict(list)
    for pair in twins:
        by_type[device_kind(pair.device)].append(pair)
    metered = total_kwh(pair.steered for pair in twins)
    return BacktestFigures(
        **_device_figures(backtest, twins).model_dump(),
        start=backtest.grid.start,
        end=backtest.grid.end,
        delivery_error=delivery_error(metered, record.last_plan_kwh),
        day_ahead_error=delivery_error(metered, record.day_plan_kwh),
        mean_temp_change_k=mean_temp_change_k(twins),
        corrected_slices=record.corrected_slices,
        sg_ready_breaches=sorted(record.sg_ready_breaches),
        by_type={kind: _device_figures(backtest, own) for kind, own in sorted(by_type.items())},
        sites={name: _bills(backtest, record, site) for name, site in backtest.sites.items()},
        warnings=[*notes, *(f'device "{n}": {why}' for n, why in sorted(record.warnings.items()))],
    )


def device_kind(device: Device) -> str:
    """Its type, with the SG-Ready version of a pump that has one."""
    kind: str = device.model_dump(include={"type"})["type"]
    version = device.sg_ready_version
    return f"{kind}, SG-Ready {version}" if version else kind


def _device_figures(backtest: Backtest, twins: Sequence[Twins]) -> DeviceFigures:
    savings = measure_savings(backtest, twins)
    return DeviceFigures(
        **asdict(savings),
        metered_saving_eur=savings.metered_saving_eur,
        unsteered_kelvin_hours=kelvin_hours(backtest.grid, (pair.unsteered for pair in twins)),
        kelvin_hours=kelvin_hours(backtest.grid, (pair.steered for pair in twins)),
    )


def _bills(backtest: Backtest, record: BacktestRecord, site: Site) -> SiteBills:
    connection = site.connection(backtest.grid, backtest.zone, backtest.price_eur_per_mwh)
    twins, hours = [record.twins[key_of(name)] for name in site.devices], backtest.grid.slice_hours
    metered = total_kwh(pair.steered for pair in twins)
    unsteered = total_kwh(pair.unsteered for pair in twins)
    return SiteBills(
        unsteered_bill_eur=connection.bill_eur(unsteered),
        metered_bill_eur=connection.bill_eur(metered),
        unsteered_peak_kw=np.abs(connection.base_kwh + unsteered).max() / hours,
        peak_kw=np.abs(connection.base_kwh + metered).max() / hours,
        excess_kwh=connection.excess_kwh(metered).sum(),
    )
