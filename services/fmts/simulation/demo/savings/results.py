"""The figures of the savings scenario, as `fmts demo --json` prints them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from pydantic import BaseModel

from flexoffer.devices.base import Device
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.fields import Floats
from flexoffer.simulator.comfort import comfort_breaches, mean_temp_change_k
from flexoffer.simulator.foresight import perfect_foresight
from flexoffer.simulator.recorder import Twins
from flexoffer.simulator.savings import delivery_error, measure_savings, total_kwh
from flexoffer.simulator.sg_ready_audit import modes_by_minute, sg_ready_breaches
from fmts.simulation.demo.day import Day
from fmts.simulation.demo.deployment import count_missing
from fmts.simulation.demo.savings.simulation import DayRecord
from fmts.simulation.savings import SavingsFigures


class ModeChange(BaseModel):
    start: datetime
    mode: str


class DemoFigures(SavingsFigures):
    start: datetime
    end: datetime
    data: str
    homes: int
    planned_saving_eur: float
    """By the manager's first plan, net of wear."""
    perfect_foresight_saving_eur: float
    share_of_perfect_foresight: float | None
    delivery_error: float
    """Against the last plan before each slice."""
    mean_temp_change_k: float
    """Of the rooms, against their twins."""
    comfort_breaches: list[str]
    sg_ready_breaches: list[str]
    missing_readings: int
    fallbacks: dict[str, int]
    by_type: dict[str, SavingsFigures]
    example_home: str
    example_commands: list[ModeChange]


def evaluate(day: Day, record: DayRecord) -> DemoFigures:
    twins, by_type = record.twins.values(), defaultdict(list)
    for pair in twins:
        by_type[_kind(pair.device)].append(pair)
    total, best_eur = _savings(day, twins), perfect_foresight(day).metered_saving_eur
    first, metered = record.plans[0], total_kwh(pair.steered for pair in twins)
    planned_cost_eur = first["cost_eur"] + first["deviation_cost_eur"]
    example_home = next(iter(day.homes))
    return DemoFigures(
        **total.model_dump(),
        start=day.grid.start,
        end=day.grid.end,
        data=day.sources,
        homes=len(day.homes),
        planned_saving_eur=first["unsteered_cost_eur"] - planned_cost_eur,
        perfect_foresight_saving_eur=best_eur,
        share_of_perfect_foresight=total.metered_saving_eur / best_eur
        if best_eur > 0.005
        else None,
        delivery_error=delivery_error(metered, planned_kwh(day, record)),
        mean_temp_change_k=mean_temp_change_k(twins) or 0.0,
        comfort_breaches=comfort_breaches(day.grid, record.twins),
        sg_ready_breaches=[
            f"{home}: {rule}" for (home, _), rule in sg_ready_breaches(day, record.commands)
        ],
        missing_readings=count_missing(record.readings),
        fallbacks=record.fallbacks,
        by_type={kind: _savings(day, own) for kind, own in sorted(by_type.items())},
        example_home=example_home,
        example_commands=_mode_changes(day, record.commands[example_home, "heat-pump"]),
    )


def planned_kwh(day: Day, record: DayRecord) -> Floats:
    """For each slice, what the last plan before it expected of the cell's devices."""
    planned = np.zeros(day.grid.slices)
    for series in (plan["series"] for plan in record.plans if plan["series"]):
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


def _savings(day: Day, twins: Iterable[Twins]) -> SavingsFigures:
    return SavingsFigures.model_validate(measure_savings(day, twins))


def _mode_changes(day: Day, commands: Sequence[dict[str, Any]]) -> list[ModeChange]:
    by_minute = enumerate(modes_by_minute(commands, day.grid))
    return [
        ModeChange(start=day.grid.start + timedelta(minutes=next(minutes)[0]), mode=mode)
        for mode, minutes in groupby(by_minute, itemgetter(1))
    ]
