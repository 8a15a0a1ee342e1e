"""Repeat a demo's day for a week, and give its first home a device of each common kind."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from flexoffer import TimeGrid
from flexoffer.devices.base import Device
from flexoffer.devices.registry import parse_device
from fmts.simulation.demo.cells.town import AARHUS, hazy_sun
from fmts.simulation.demo.day import Day, keyed
from fmts.simulation.demo.deployment import display_name

_DAYS = 7
_HOT_WATER_LITRES = {6: 20, 7: 50, 8: 10, 12: 10, 18: 15, 20: 25, 21: 10}


def week_of(day: Day) -> Day:
    grid = TimeGrid(day.grid.start, _DAYS * (timedelta(days=1) // day.grid.step))
    first = next(iter(day.homes))
    homes = day.homes | {first: [day.homes[first][0], *_more_devices(str(day.zone))]}
    return replace(
        day,
        grid=grid,
        price_eur_per_mwh=np.resize(day.price_eur_per_mwh, grid.slices),
        outdoor_c=np.resize(day.outdoor_c, grid.slices),
        ghi_w_per_m2=hazy_sun(grid),
        devices={key: _named(device) for key, device in keyed(homes).items()},
    )


def _named(device: Device) -> Device:
    return device.model_copy(
        update={"name": "Car" if device.id == "ev" else display_name(device.id)}
    )


def _more_devices(timezone: str) -> list[Device]:
    commute = {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "07:30", "end": "16:30"}
    devices = [
        {
            "id": "car",
            "type": "car",
            "capacity_kwh": 60,
            "initial_kwh": 30,
            "target_kwh": 48,
            "max_power_kw": 11,
            "timezone": timezone,
            "commutes": [commute | {"energy_kwh": 12}],
        },
        {
            "id": "hot-water",
            "type": "water_heater",
            "tank_litres": 200,
            "max_power_kw": 2.2,
            "timezone": timezone,
            "hot_water_litres": [_HOT_WATER_LITRES.get(hour, 0) for hour in range(24)],
        },
        {
            "id": "battery",
            "type": "battery",
            "capacity_kwh": 10,
            "max_power_kw": 4,
            "initial_kwh": 3,
            "charge_efficiency": 0.95,
            "discharge_efficiency": 0.95,
        },
        {"id": "solar", "type": "pv", "peak_kw": 5, **AARHUS},
    ]
    return [parse_device(fields).for_agent() for fields in devices]
