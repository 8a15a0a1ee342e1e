"""Generated appliances of the thesis's three kinds, no two alike, and generated reserve prices."""

from typing import Any

import numpy as np

from flexoffer import TimeGrid
from flexoffer.devices.base import Device
from flexoffer.devices.registry import parse_device
from flexoffer.fields import Floats

KINDS = ("hvac", "pool_pump", "water_heater")


def appliances(count: int, seed: int) -> list[Device]:
    rng = np.random.default_rng(seed)
    kinds = (KINDS[number % len(KINDS)] for number in range(count))
    return [
        parse_device({"id": f"{kind}-{n}", **_fields(kind, rng)}) for n, kind in enumerate(kinds)
    ]


def reserve_prices(grid: TimeGrid) -> Floats:
    """In EUR/MW/h. From noon, an increase is dearest at night and a decrease in the evening."""
    turn = 2 * np.pi * np.arange(grid.slices) / grid.slices
    return np.array([20 - 12 * np.cos(turn - 0.6), 30 + 20 * np.sin(turn)])


def _fields(kind: str, rng: np.random.Generator) -> dict[str, Any]:
    if kind == "hvac":
        # The thesis's flat is one thermal mass under a modulating heat pump.
        resistance, cop, low = rng.uniform(8, 16), rng.uniform(2.6, 4), rng.uniform(19, 21)
        return {
            "type": "heat_pump",
            "resistance_k_per_kw": resistance,
            "capacity_kwh_per_k": rng.uniform(1, 4),
            "cop": cop,
            "max_power_kw": rng.uniform(1.3, 2) * 38 / (resistance * cop),
            "min_temp_c": low,
            "max_temp_c": low + rng.uniform(2, 4),
            "initial_temp_c": low + 1,
        }
    own = {"type": kind, "timezone": "Europe/Copenhagen"}
    if kind == "pool_pump":
        hours = {
            "hours_per_day": int(rng.integers(3, 9)),
            "timer_start": f"{rng.integers(6, 16):02}:00",
        }
        return own | hours | {"max_power_kw": rng.uniform(0.5, 1.5)}
    hour, (morning, evening) = np.arange(24), rng.uniform((6, 18), (9, 22))
    taps = np.exp(-((hour - morning) ** 2) / 2) + np.exp(-((hour - evening) ** 2) / 3)
    return own | {
        "tank_litres": rng.uniform(120, 200),
        "max_power_kw": rng.uniform(2, 3),
        "thermostat_c": rng.uniform(53, 58),
        "hot_water_litres": (rng.uniform(80, 160) * taps / taps.sum()).tolist(),
    }
