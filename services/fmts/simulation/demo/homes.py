"""Generate homes whose devices all differ, from a seed."""

from datetime import timedelta
from random import Random
from typing import Any

from flexoffer import TimeGrid
from flexoffer.devices.registry import parse_device
from fmts.simulation.demo.day import Homes

_COLDEST_C = -12


def generate_homes(count: int, grid: TimeGrid, seed: int) -> Homes:
    """Every home has a heat pump; some have an EV, a battery or a dishwasher."""
    rng, homes = Random(seed), {}
    for number in range(count):
        # Half take SG-Ready 1.0, a sixth 1.1, and a third modulate.
        version = ("1.0", None, "1.0", "1.1", "1.0", None)[number % 6]
        devices = [heat_pump(rng) | {"sg_ready": version}]
        for share, make in ((0.4, _ev), (0.25, _battery), (0.6, _dishwasher)):
            if rng.random() < share:
                devices.append(make(rng, grid))
        homes[f"home-{number + 1:03}"] = [parse_device(fields).for_agent() for fields in devices]
    return homes


def rounded_uniform(rng: Random, low: float, high: float) -> float:
    return round(rng.uniform(low, high), 2)


def heat_pump(rng: Random, share_of_house: float = 1) -> dict[str, Any]:
    resistance, cop, preferred = (rounded_uniform(rng, *r) for r in ((3, 8), (3.2, 4.6), (20, 22)))
    resistance /= share_of_house
    design_kw = (preferred - _COLDEST_C) / resistance / (cop - 0.06 * (7 - _COLDEST_C))
    return {
        "id": "heat-pump",
        "type": "heat_pump",
        "resistance_k_per_kw": resistance,
        "capacity_kwh_per_k": rounded_uniform(rng, 5, 20) * share_of_house,
        "cop": cop,
        "cop_per_k": 0.06,
        "max_power_kw": round(design_kw * rng.uniform(1.15, 1.6), 2),
        "min_temp_c": round(preferred - rng.uniform(1, 2), 1),
        "max_temp_c": round(preferred + rng.uniform(1.5, 2.5), 1),
        "initial_temp_c": preferred,
        "preferred_temp_c": preferred,
    }


def _random_time(rng: Random, grid: TimeGrid, low: float, high: float) -> Any:
    """A random quarter hour between two hours of the simulated day."""
    share = min((grid.end - grid.start) / timedelta(hours=24), 1)
    return grid.time(round(4 * share * rng.uniform(low, high)))


def _ev(rng: Random, grid: TimeGrid) -> dict[str, Any]:
    # Sessions end within the day, so that their whole cost is seen.
    arrives, leaves = rng.choice([((0, 0), (6, 8)), ((8, 10), (14, 17)), ((15, 18), (24, 24))])
    arrival, power = _random_time(rng, grid, *arrives), rng.choice([3.7, 7.4, 11.0])
    departure = max(_random_time(rng, grid, *leaves), arrival + grid.step)
    possible_kwh = power * ((departure - arrival) / timedelta(hours=1))
    return {
        "id": "ev",
        "type": "ev",
        "arrival": arrival,
        "departure": departure,
        "energy_kwh": round(min(rng.uniform(5, 25), 0.7 * possible_kwh), 2),
        "max_power_kw": power,
    }


def _battery(rng: Random, _grid: TimeGrid) -> dict[str, Any]:
    capacity = rounded_uniform(rng, 5, 15)
    return {
        "id": "battery",
        "type": "battery",
        "capacity_kwh": capacity,
        "max_power_kw": round(capacity * rng.uniform(0.3, 0.6), 2),
        "charge_efficiency": rounded_uniform(rng, 0.93, 0.98),
        "discharge_efficiency": rounded_uniform(rng, 0.93, 0.98),
        "initial_kwh": round(capacity * rng.uniform(0.1, 0.5), 2),
    }


def _dishwasher(rng: Random, grid: TimeGrid) -> dict[str, Any]:
    earliest = _random_time(rng, grid, 6, 19)
    return {
        "id": "dishwasher",
        "type": "appliance",
        "earliest_start": earliest,
        "latest_start": max(earliest, _random_time(rng, grid, 19, 22)),
        "profile_kwh": [rounded_uniform(rng, 0.03, 0.45) for _ in range(rng.randint(4, 8))],
    }
