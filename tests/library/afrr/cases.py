"""Four hours of generated prices, and one device of each kind."""

from datetime import UTC, datetime

import numpy as np

from flexoffer import Goal, Limits, TimeGrid
from flexoffer.devices.base import Outlook
from flexoffer.devices.registry import parse_device
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.markets.afrr.market import Market
from flexoffer.markets.afrr.rules import MarketRules, Strategy

GRID = TimeGrid(datetime(2024, 1, 16, 10, tzinfo=UTC), 16)
OUTDOOR_C = np.linspace(-3, 4, 16)
PRICE = np.repeat([60.0, 45, 110, 70], 4)
BALANCING = PRICE + np.array([150, -90, 0, 0, -120, 0, 200, 0, 0, -150, 30, 0, 90, 0, 0, 0])
ANY_SIZE = {"min_bid_kw": 0, "bid_step_kw": 0, "energy_step_kw": 0}
HOUSE = {
    "id": "house",
    "type": "heat_pump",
    "resistance_k_per_kw": 5,
    "capacity_kwh_per_k": 4,
    # The paper's Eq. 15.
    **{"cop": 5.607, "cop_per_k": 0.0857, "cop_per_k2": 0.0021},
    "max_power_kw": 1.6,
    **{"min_temp_c": 20.5, "max_temp_c": 22, "initial_temp_c": 21.5},
}
BATTERY = {"id": "battery", "type": "battery", "capacity_kwh": 4, "max_power_kw": 4}
BATTERY |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.9, "initial_kwh": 2}
EV = {"id": "ev", "type": "ev", "energy_kwh": 12, "max_power_kw": 8}
EV |= {"arrival": GRID.time(1).isoformat(), "departure": GRID.time(15).isoformat()}
WASHER = {"id": "washer", "type": "appliance", "profile_kwh": [0.5, 0.2]}
WASHER |= {"earliest_start": GRID.time(6).isoformat(), "latest_start": GRID.time(8).isoformat()}
SG_READY = HOUSE | {"id": "sg-ready", "sg_ready": "1.0"}
EVERY_KIND = (HOUSE | {"preferred_temp_c": 21.3}, BATTERY, EV, WASHER, SG_READY)


def offers(*devices):
    return [parse_device(each).offer(Outlook(GRID, None, OUTDOOR_C)).offer for each in devices]


def headroom(base_load_kw=None, locations=None, **limits):
    places = {name: Limits(**each) for name, each in (locations or {}).items()}
    given = {"limits": Limits(**limits), "location_limits": places, "base_load_kw": base_load_kw}
    return Headroom.of(Goal(grid=GRID, objective="manual", **given))


def market(rules=ANY_SIZE, price=PRICE, balancing=BALANCING, **strategy):
    return Market(GRID, price, balancing, balancing, MarketRules(**rules), Strategy(**strategy))
