from zoneinfo import ZoneInfo

import numpy as np
import pytest

from flexoffer import FlexOffer, TimeGrid
from flexoffer.aggregation import aggregate
from flexoffer.devices.base import Outlook
from flexoffer.devices.registry import parse_device
from tests.foa import fleet

OUTLOOK = Outlook(TimeGrid(fleet.START, 16), ZoneInfo("UTC"), np.zeros(16), np.zeros(16))
NIGHT = {"timezone": "UTC", "comfort": [{"start": "01:00", "end": "06:00", "thermostat_c": 19}]}


def offer_of(device):
    return parse_device(device).offer(OUTLOOK).offer


@pytest.mark.parametrize(
    ("device", "initial", "unit"),
    [
        (fleet.HOUSE, 21, "°C"),
        (fleet.HOUSE | NIGHT, 21, "°C net of the programme"),
        (fleet.HEATER | {"initial_temp_c": 55}, 55, "°C"),
        (fleet.TANK | {"initial_temp_c": 50}, 50, "°C"),
        (fleet.FREEZER | {"initial_temp_c": -19}, 19, "°C below zero"),
        (fleet.BATTERY, 5, "kWh"),
        (fleet.CAR, 30, "kWh"),
        (fleet.POOL, 0, "kWh that day"),
        (fleet.FLOOR | {"bounds": "state"}, 0, "kWh over the default"),
    ],
)
def test_a_devices_state_names_what_it_counts(device, initial, unit):
    state = FlexOffer.model_validate_json(offer_of(device).model_dump_json()).state
    assert (state.initial, state.unit) == (initial, unit)


@pytest.mark.parametrize(("kind", "unit"), [("firm", "nominal kWh"), ("polygon", "kWh")])
def test_an_aggregate_of_rooms_counts_energy_and_not_degrees(kind, unit):
    rooms = [offer_of(fleet.HOUSE | {"id": name}) for name in "ab"]
    (joint,) = aggregate(rooms, method=kind, groups=1)
    assert joint.offer.state.unit == unit
    assert joint.offer.state.gain == pytest.approx(1)
