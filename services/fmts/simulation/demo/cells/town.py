"""Generate the two cells' homes. C1 has more solar power than it uses at noon; C2 never has."""

from random import Random
from typing import Any

from flexoffer import InputError, TimeGrid
from flexoffer.devices.registry import parse_device
from flexoffer.fields import Floats
from fmts.simulation.demo.day import Day, Homes, daily_curve, local_hours
from fmts.simulation.demo.homes import heat_pump, rounded_uniform

CELLS = ("C1", "C2")
OUTER_CELL = "C12"
PV_ID = "pv"
AARHUS = {"latitude_deg": 56.16, "longitude_deg": 10.2}
_PEAK_KW = {"C1": (3, 5), "C2": (0.4, 0.8)}
"""Roofs, and panels on a balcony."""
_SHARE_OF_CLEAR_SKY = 0.85
ASKED_EUR_PER_KWH = 0.02
"""Table 2 pays nothing for a deviation. If it were free, plans would move loads for no gain."""
_ASKED = {
    "deviation_prices": dict.fromkeys(
        ("increase_eur_per_kwh", "decrease_eur_per_kwh"), ASKED_EUR_PER_KWH
    )
}


def generate_homes(count: int, _grid: TimeGrid, seed: int) -> Homes:
    if count < len(CELLS):
        raise InputError("--homes: the two cells need a home each, so pass 2 or more")
    rng, homes = Random(seed), {}
    for number in range(count):
        cell = CELLS[number % len(CELLS)]
        loads = [
            *(heat_pump(rng, share_of_house=0.5) | {"id": f"heat-pump-{n}"} for n in (1, 2)),
            *({"id": kind, "type": kind} for kind in ("fridge", "freezer")),
        ]
        devices = [*(load | _ASKED for load in loads), _pv(rng, cell)]
        name = f"{cell}-home-{number // len(CELLS) + 1:03}"
        homes[name] = [parse_device(fields).for_agent() for fields in devices]
    return homes


def homes_of(day: Day, cell: str) -> list[str]:
    return [home for home in day.homes if home.startswith(f"{cell}-")]


def base_load_kw(day: Day, cell: str) -> Floats:
    return len(homes_of(day, cell)) * home_base_load_kw(day)


def home_base_load_kw(day: Day) -> Floats:
    """Lights, cooking and the rest: about 10 kWh a day."""
    hour = local_hours(day.grid, day.zone)
    return daily_curve(hour, 0.25, (7, 0.25, 1.5), (12, 0.15, 4), (18, 0.55, 2.5))


def hazy_sun(grid: TimeGrid) -> Floats:
    """Global horizontal irradiance in W/m²."""
    import pandas as pd
    from pvlib import clearsky, solarposition

    middles = pd.date_range(grid.start + grid.step / 2, periods=grid.slices, freq=grid.step)
    position = solarposition.get_solarposition(middles, *AARHUS.values())
    clear = clearsky.haurwitz(position["apparent_zenith"])
    ghi: Floats = _SHARE_OF_CLEAR_SKY * clear["ghi"].to_numpy()
    return ghi


def _pv(rng: Random, cell: str) -> dict[str, Any]:
    return AARHUS | {
        "id": PV_ID,
        "type": "pv",
        "peak_kw": rounded_uniform(rng, *_PEAK_KW[cell]),
        "tilt_deg": rounded_uniform(rng, 20, 45),
        "azimuth_deg": rounded_uniform(rng, 135, 225),
        # Curtailing would balance a cell by throwing away the surplus that is to be shared.
        "curtailable": False,
    }
