"""The thesis's five kinds of appliance in Yuma, generated so that no two are alike."""

from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer.devices.base import Device
from flexoffer.devices.registry import parse_device

ZONE = ZoneInfo("America/Phoenix")
KINDS = ("hvac", "pool_pump", "water_heater", "pv", "car")


def appliances(count: int, seed: int, kinds: Sequence[str] = KINDS) -> list[Device]:
    rng, chosen = np.random.default_rng(seed), (kinds[n % len(kinds)] for n in range(count))
    return [
        parse_device({"id": f"{kind}-{n}", "type": kind, **_fields(kind, rng)})
        for n, kind in enumerate(chosen)
    ]


def _fields(kind: str, rng: np.random.Generator) -> dict[str, Any]:
    between, clock = rng.uniform, {"timezone": ZONE.key}
    if kind == "hvac":
        area = between(70, 160)
        losses = {"opaque": 0.6, "windows": 0.25, "ventilation": 0.4}
        building = {f"{part}_w_per_k": area * u * between(0.7, 1.3) for part, u in losses.items()}
        return {
            "building": {"model": "5r1c", "floor_area_m2": area, **building},
            "max_power_kw": area * between(0.02, 0.03),
            "heating_cop": between(2.8, 3.8),
            "cooling_cop": between(2.6, 3.6),
            "min_temp_c": between(19, 20.5),
            "max_temp_c": between(24, 26),
            "initial_temp_c": between(21.5, 23),
            "internal_gains_kw": between(0.2, 0.5),
        }
    if kind == "pool_pump":
        return clock | {"max_power_kw": between(0.7, 2.2), "hours_per_day": between(4, 10)}
    if kind == "water_heater":
        litres = between(0, 1, 24) ** 4 * (np.arange(24) >= 6)
        litres *= between(60, 130) / litres.sum()
        return clock | {
            "tank_litres": 120,
            "max_power_kw": 2.2,
            "hot_water_litres": litres.tolist(),
        }
    if kind == "pv":
        place = {"latitude_deg": 32.7, "longitude_deg": -114.63}
        aim = {"tilt_deg": between(27, 37), "azimuth_deg": between(165, 195)}
        return place | aim | {"peak_kw": between(2, 10)}
    capacity, power = between(40, 90), float(rng.choice([3.7, 7.4, 11.0]))
    away = {"start": f"{rng.integers(6, 10):02}:00", "end": f"{rng.integers(15, 20)}:00"}
    return clock | {
        "capacity_kwh": capacity,
        "initial_kwh": capacity * between(0.5, 0.7),
        "target_kwh": capacity * 0.7,
        "reserve_kwh": capacity * 0.2,
        "max_power_kw": power,
        "max_discharge_kw": power,
        "commutes": [away | {"energy_kwh": between(4, 14)}],
    }
