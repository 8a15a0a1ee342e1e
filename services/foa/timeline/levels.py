"""A device's limits and its planned level, in the unit of the level that is measured."""

import numpy as np

from flexoffer import FlexOffer, Schedule, TimeGrid
from flexoffer.devices.bands import Banded
from flexoffer.devices.base import Device
from flexoffer.devices.battery import Battery
from flexoffer.devices.car import Car
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.refrigeration import Refrigeration
from flexoffer.devices.state_space import StateSpace
from flexoffer.devices.tank import Tank
from flexoffer.fields import Floats


def limits(device: Device, grid: TimeGrid) -> tuple[Floats, Floats]:
    """NaN for a device that has none."""
    match device:
        case Banded():
            return device.band(grid)[:2]
        case Refrigeration():
            low, high = device.min_temp_c, device.max_temp_c
        case Battery() | Car():
            low, high = device.reserve_kwh, device.capacity_kwh
        case StateSpace():
            low, high = device.outputs[0].min, device.outputs[0].max
        case _:
            low = high = np.nan
    return np.full(grid.slices, low), np.full(grid.slices, high)


def planned_levels(device: Device, offer: FlexOffer, schedule: Schedule) -> Floats:
    """At each slice's end. NaN where the offer's state is not the level."""
    if offer.state and isinstance(device, HeatPump | Tank | Battery | Car | Refrigeration):
        states = offer.state.replay(schedule.energy_kwh)
        if isinstance(device, HeatPump):  # Its state leaves out the thermostat's programme.
            grid = TimeGrid(schedule.start, offer.slices, offer.slice_minutes)
            return states + device.band_at_ends(grid).setpoint - device.setpoint_c
        return -states if isinstance(device, Refrigeration) else states
    return np.full(offer.slices, np.nan)
