"""The demo's figures, from the manager's records and the simulator's truth."""

from collections import Counter
from datetime import datetime, timedelta
from itertools import accumulate, groupby

import numpy as np
from pydantic import BaseModel

from flexoffer.devices.base import Device
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.fields import Floats
from flexoffer.simulator import SimulatedBattery
from fmts.demo.audit import broken_rules, modes_by_minute
from fmts.demo.day import Day, DeviceKey
from fmts.demo.savings.foresight import perfect_gain_eur
from fmts.demo.savings.simulation import Run


class Savings(BaseModel):
    devices: int = 0
    unsteered_cost_eur: float = 0
    metered_cost_eur: float = 0
    left_at_the_end_eur: float = 0
    """Heat and charge beyond what the unsteered twins hold, at the day's mean price."""
    wear_eur: float = 0
    metered_saving_eur: float = 0
    """Corrected for what is left at the end, and net of wear."""


class ModeChange(BaseModel):
    start: datetime
    mode: str


class Outcome(Savings):
    start: datetime
    end: datetime
    data: str
    homes: int
    planned_saving_eur: float
    """By the manager's first plan, net of wear."""
    perfect_foresight_saving_eur: float
    share_of_perfect_foresight: float | None
    delivery_error: float
    """The cell's |metered − planned|, summed slice by slice, over its planned energy."""
    mean_temp_change_k: float
    """Of the rooms, against their twins."""
    comfort_breaches: list[str]
    sg_ready_breaches: list[str]
    missing_readings: int
    fallbacks: dict[str, int]
    by_type: dict[str, Savings]
    example_home: str
    example_commands: list[ModeChange]


def evaluate(day: Day, run: Run) -> Outcome:
    by_type: dict[str, list[Savings]] = {}
    for home, device in day.devices:
        by_type.setdefault(_kind(device), []).append(_savings(day, run, (home, device.id)))
    total = _summed([own for group in by_type.values() for own in group])
    first, best = run.plans[0], perfect_gain_eur(day, run.steered.simulator)
    planned, example = planned_kwh(day, run), (next(iter(day.homes)), "heat-pump")
    runs = [(m, len(list(r))) for m, r in groupby(modes_by_minute(run.commands[example], day.grid))]
    starts = accumulate((timedelta(minutes=n) for _, n in runs), initial=timedelta())
    return Outcome(
        **total.model_dump(),
        start=day.grid.start,
        end=day.grid.end,
        data=day.sources,
        homes=len(day.homes),
        planned_saving_eur=first["unsteered_cost_eur"]
        - first["cost_eur"]
        - first["deviation_cost_eur"],
        perfect_foresight_saving_eur=best,
        share_of_perfect_foresight=total.metered_saving_eur / best if best > 0.005 else None,
        delivery_error=np.abs(metered_kwh(run) - planned).sum() / max(np.abs(planned).sum(), 1e-9),
        mean_temp_change_k=run.steered.warmer_than(run.twin),
        comfort_breaches=run.steered.comfort_breaches(run.twin),
        sg_ready_breaches=_sg_ready_breaches(day, run),
        missing_readings=sum(int(np.isnan(kwh).sum()) for kwh in run.readings.values()),
        fallbacks=Counter(fallback["cause"] for fallback in run.fallbacks),
        by_type={kind: _summed(group) for kind, group in sorted(by_type.items())},
        example_home=example[0],
        example_commands=[
            ModeChange(start=day.grid.start + since, mode=mode)
            for (mode, _), since in zip(runs, starts, strict=False)
        ],
    )


def metered_kwh(run: Run) -> Floats:
    return np.asarray(np.nansum(list(run.readings.values()), axis=0))


def planned_kwh(day: Day, run: Run) -> Floats:
    """For each slice, what the last plan before it expected of the cell's devices."""
    planned = np.zeros(day.grid.slices)
    for series in (plan["series"] for plan in run.plans if plan["series"]):
        first = day.slice_of(series["start"])
        load = np.add(series["load_kwh"], series["fixed_load_kwh"])
        planned[first : first + len(load)] = load
    return planned


def _kind(device: Device) -> str:
    if isinstance(device, HeatPump):
        return (
            f"heat pump, SG-Ready {device.sg_ready}" if device.sg_ready else "heat pump, modulating"
        )
    return "EV" if isinstance(device, ElectricVehicle) else device.id


def _summed(parts: list[Savings]) -> Savings:
    return Savings(**{name: sum(getattr(p, name) for p in parts) for name in Savings.model_fields})


def _savings(day: Day, run: Run, key: DeviceKey) -> Savings:
    prices, physics = day.price_eur_per_mwh / 1000, run.steered.simulator.physics(*key)
    metered, unsteered = np.nan_to_num(run.readings[key]), run.twin.energy_kwh(key)
    left, wear = run.steered.stored_kwh(run.twin, key) * prices.mean(), 0.0
    if isinstance(physics, SimulatedBattery):
        wear = physics.exported_kwh * (physics.device.wear_eur_per_kwh or 0.0)
    return Savings(
        devices=1,
        unsteered_cost_eur=prices @ unsteered,
        metered_cost_eur=prices @ metered,
        left_at_the_end_eur=left,
        wear_eur=wear,
        metered_saving_eur=prices @ (unsteered - metered) + left - wear,
    )


def _sg_ready_breaches(day: Day, run: Run) -> list[str]:
    return [
        f"{home}: {rule}"
        for home, pump in day.devices
        if isinstance(pump, HeatPump) and pump.sg_ready
        for modes in [modes_by_minute(run.commands[home, pump.id], day.grid)]
        for rule in broken_rules(pump, modes, day.grid.start, day.zone)
    ]
