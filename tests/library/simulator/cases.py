"""Small cases for the simulator's tests."""

from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import TimeGrid
from flexoffer.devices.registry import parse_device
from flexoffer.simulator.case import Case
from flexoffer.simulator.world import World
from tests.foa.fleet import HOUSE, START

PUMP = HOUSE | {"sg_ready": "1.0"}


def case(hourly_prices, *devices, start=START):
    """Ann's devices, at 0 °C outside."""
    prices = np.repeat(np.array(hourly_prices, float), 4)
    return Case(
        grid=TimeGrid(start, len(prices)),
        zone=ZoneInfo("UTC"),
        price_eur_per_mwh=prices,
        outdoor_c=0 * prices,
        devices={("ann", fields["id"]): parse_device(fields) for fields in devices},
    )


def true_physics(case):
    """That of its only device, with the errors that the seed gives it."""
    ((key, device),) = case.devices.items()
    return World(case.seed).put(key, device, case.grid.start).physics
