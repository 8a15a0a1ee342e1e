"""Generated fleets in which no two devices are alike, on real or generated days."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.data import data_file, series
from flexoffer import FlexOffer, Goal, Limits, Plan, TimeGrid
from flexoffer.devices import Fleet
from flexoffer.devices.base import Device, Outlook
from flexoffer.devices.pump_fleet import COLUMNS
from flexoffer.devices.registry import parse_device
from flexoffer.fields import Floats

ZONE = ZoneInfo("Europe/Copenhagen")
KINDS = ("heat_pump", "ev", "battery", "appliance")
COLD_DAY, SUNNY_DAY = date(2024, 1, 16), date(2024, 4, 20)


@dataclass(frozen=True)
class Day:
    outlook: Outlook
    price_eur_per_mwh: Floats
    home_load_kw: Floats
    """A generated household's other load, less 4 kW of solar panels under the day's real sun."""

    @property
    def grid(self) -> TimeGrid:
        return self.outlook.grid

    def goal(self, homes: int = 0) -> Goal:
        """The least cost, beside the other load of that many homes."""
        return Goal(
            grid=self.grid,
            price_eur_per_mwh=self.price_eur_per_mwh,
            base_load_kw=homes * self.home_load_kw,
        )


def limited(goal: Goal, free: Plan) -> Goal:
    """The goal with a limit, in both directions, of 90% of the unsteered peak."""
    net_kw = free.unsteered_load_kwh / goal.grid.slice_hours + np.asarray(goal.base_load_kw)
    most = 0.9 * float(np.abs(net_kw).max())
    return replace(goal, limits=Limits(import_kw=most, export_kw=most))


def day_from_noon(day: date) -> Day:
    """Noon to noon in Aarhus, at DK1's prices."""
    noon = datetime.combine(day, time(12), ZONE)
    grid = TimeGrid.between(noon, noon + timedelta(days=1))
    prices, outdoor, sun = (each.on_grid(grid) for each in series())
    hour = (12 + np.arange(grid.slices) / 4) % 24
    peaks = 0.5 * np.exp(-((hour - 18.5) ** 2) / 4) + 0.2 * np.exp(-((hour - 7.5) ** 2) / 2.25)
    return Day(Outlook(grid, None, outdoor), prices, 0.3 + peaks - 0.004 * sun)


def pump_parameters(count: int, rng: np.random.Generator) -> Floats:
    """A row of `PumpFleet`'s columns for each house."""
    ranges = ((3, 8), (4, 20), (2.6, 4.4), (1.1, 1.7), (19, 21), (1.5, 4), (0.2, 0.8))
    resistance, capacity, cop, sizing, low, band, place = (
        rng.uniform(a, b, count) for a, b in ranges
    )
    power = sizing * 38 / (resistance * cop)
    return np.column_stack([resistance, capacity, cop, power, low, low + band, low + place * band])


def generate(count: int, day: Day, seed: int, kinds: Sequence[str] = KINDS) -> list[Device]:
    """The kinds take turns. `sg_ready` is a kind too."""
    rng, devices = np.random.default_rng(seed), []
    for number in range(count):
        kind = kinds[number % len(kinds)]
        devices.append(parse_device({"id": f"{kind}-{number}", **_fields(kind, day.grid, rng)}))
    return devices


def offers_of(devices: Sequence[Device], day: Day) -> list[FlexOffer]:
    return Fleet(devices).offers(day.grid, day.outlook.outdoor_c, on_warning=lambda *_: None)


def _fields(kind: str, grid: TimeGrid, rng: np.random.Generator) -> dict[str, Any]:
    if kind in ("heat_pump", "sg_ready"):
        fields = dict(zip(COLUMNS, pump_parameters(1, rng)[0].tolist(), strict=True))
        return {"type": "heat_pump", **fields} | ({"sg_ready": "1.0"} if kind == "sg_ready" else {})
    if kind == "ev":
        sessions = _ev_sessions()
        first, end, energy = sessions[rng.integers(len(sessions))]
        power = rng.choice([kw for kw in (3.7, 7.4, 11.0) if kw * (end - first) / 4 > energy])
        times = {"arrival": grid.time(first), "departure": grid.time(end)}
        # The sessions are fewer than a large fleet's cars.
        energy *= rng.uniform(0.95, 1)
        return {"type": kind, **times, "energy_kwh": energy, "max_power_kw": float(power)}
    if kind == "battery":
        capacity = rng.uniform(5, 15)
        return {
            "type": kind,
            "capacity_kwh": capacity,
            "max_power_kw": capacity * rng.uniform(0.25, 0.7),
            "charge_efficiency": rng.uniform(0.92, 0.98),
            "discharge_efficiency": rng.uniform(0.92, 0.98),
            "initial_kwh": capacity * rng.uniform(0.1, 0.9),
        }
    earliest = int(rng.integers(40))
    return {
        "type": kind,
        "earliest_start": grid.time(earliest),
        "latest_start": grid.time(earliest + int(rng.integers(4, 40))),
        "profile_kwh": rng.uniform(0.02, 0.5, rng.integers(4, 10)).tolist(),
    }


@cache
def _ev_sessions() -> list[tuple[int, int, float]]:
    """Real sessions (Sørensen et al. 2021) within a day from noon: first slice, end and kWh."""
    lines = data_file("loads/ev_norway_residential_sessions.csv").read_text("utf-8-sig")
    sessions, quarter = [], timedelta(minutes=15)
    for row in csv.DictReader(lines.splitlines(), delimiter=";"):
        if row["End_plugout"] == "NA":
            continue
        plugged, unplugged = (
            datetime.strptime(row[name], "%d.%m.%Y %H:%M").replace(tzinfo=ZONE)
            for name in ("Start_plugin", "End_plugout")
        )
        noon = plugged.replace(hour=12, minute=0) - timedelta(days=plugged.hour < 12)
        first, end = (plugged - noon) // quarter + 1, (unplugged - noon) // quarter
        energy = float(row["El_kWh"].replace(",", "."))
        if end <= 92 and 0.5 < energy < 11 * (end - first) / 4:
            sessions.append((first, end, energy))
    return sessions
