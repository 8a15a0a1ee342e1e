"""A file of sites, and what a plan means for each."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError

from flexoffer import FlexOffer, InputError, Plan, Schedule
from flexoffer.constraints import FREE_DEVIATION
from flexoffer.devices.base import Device
from flexoffer.errors import describe, quoted
from flexoffer.fields import Name
from flexoffer.formats.json_file import read_json
from flexoffer.sites.connection import Connection, EnergyManager
from flexoffer.sites.loads import load_kwh
from flexoffer.sites.offers import SitePlan


class Site(EnergyManager):
    devices: list[Name] = Field(min_length=1, max_length=1000)


def read_sites(path: Path, fleet: Sequence[Device]) -> dict[str, Site]:
    try:
        sites = TypeAdapter(dict[Name, Site]).validate_python(read_json(path))
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error.errors()[0])}") from None
    named = Counter(name for site in sites.values() for name in site.devices)
    if unknown := named.keys() - {device.id for device in fleet}:
        raise InputError(f"{path}: the fleet has no device {quoted(min(unknown))}")
    if twice := [name for name, count in named.items() if count > 1]:
        raise InputError(f"{path}: device {quoted(twice[0])} is named more than once")
    return sites


class PlannedSite(NamedTuple):
    connection: Connection
    own: SitePlan

    def figures(self, plan: Plan) -> dict[str, float]:
        site, loads, reward = self.connection, np.zeros((3, self.connection.grid.slices)), 0.0
        for offer in self.own.offers:
            default = offer.default_schedule
            schedules = (
                offer.unsteered_schedule or default,
                default,
                plan.schedules.get(offer.id, default),
            )
            loads += [load_kwh(offer, schedule, site.grid) for schedule in schedules]
            reward += _asked_eur(offer, schedules[-1])
        net_kw = (site.base_kwh + loads[-1]) / site.grid.slice_hours
        return {
            "unsteered_bill_eur": site.bill_eur(loads[0]),
            "own_plan_bill_eur": site.bill_eur(loads[1]),
            "planned_bill_eur": site.bill_eur(loads[2]),
            "reward_eur": reward,
            "peak_import_kw": max(float(net_kw.max()), 0.0),
            "peak_export_kw": max(-float(net_kw.min()), 0.0),
        }


def _asked_eur(offer: FlexOffer, schedule: Schedule) -> float:
    asked, default = offer.deviation_prices or FREE_DEVIATION, offer.default_schedule
    change = schedule.energy_kwh - default.energy_kwh
    by_slice = np.maximum(asked.increase_eur_per_kwh * change, -asked.decrease_eur_per_kwh * change)
    hours = abs((schedule.start - default.start).total_seconds()) / 3600
    return float(by_slice.sum()) + asked.shift_eur_per_hour * hours
