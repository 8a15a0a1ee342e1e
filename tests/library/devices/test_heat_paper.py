"""The worked examples of *Heat FlexOffers* (Lilliu et al., 2023), and its algorithms."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from flexoffer import Goal, TimeGrid, check_schedule, electricity_kwh, plan
from flexoffer.devices.base import Outlook
from flexoffer.devices.heat_flexoffer import heat_polygons, schedule_phases
from flexoffer.devices.registry import parse_device
from flexoffer.devices.room import Room
from tests.foa.fleet import HOUSE, START

RESISTANCE, CAPACITY = 1000 / (12 * 6), 1005 * 73.5 / 3.6e6
ROOM = Room(RESISTANCE, CAPACITY, 4.6, 298, 302, 280)
PUMP = HOUSE | {
    "resistance_k_per_kw": RESISTANCE,
    "capacity_kwh_per_k": CAPACITY,
    "cop": 3.65,
    "max_power_kw": 4.6 / 3.65,
    "min_temp_c": 20,
    "max_temp_c": 24,
    "initial_temp_c": 22,
}


def test_holding_22_degrees_for_an_hour_takes_1_44_kwh_of_heat_and_0_395_of_electricity():
    offer = parse_device(PUMP).offer(Outlook(TimeGrid(START, 4), None, np.full(4, 2.0))).offer
    assert offer.default_schedule.energy_kwh.sum() == pytest.approx(1.44)
    assert electricity_kwh(offer, offer.default_schedule).sum() == pytest.approx(0.395, abs=5e-4)


def test_warming_evenly_from_293_to_297_kelvin_takes_1_522_kwh_of_heat_and_0_417_of_electricity():
    room, temps = replace(ROOM, outdoor_c=275), np.linspace(293, 297, 61)
    heat = sum(room.heat_kwh("constant", a, b, 1 / 60) for a, b in pairwise(temps))
    assert (heat, heat / 3.65) == pytest.approx((1.522, 0.417), abs=5e-4)


@pytest.mark.parametrize(
    ("begin", "end", "constant_kw", "optimal_kw"),
    [
        (298, 298, 1.2960, 1.2960),
        (298, 302, 1.7891, 1.6395),
        (302, 298, 1.0909, 0.9995),
        (302, 302, 1.5840, 1.3430),
    ],
)
def test_the_curves_take_the_reference_heat(begin, end, constant_kw, optimal_kw):
    mean_kw = [4 * ROOM.heat_kwh(curve, begin, end, 0.25) for curve in ("constant", "optimal")]
    assert mean_kw == pytest.approx([constant_kw, optimal_kw], abs=1e-4)


def test_algorithm_1_spans_the_reference_heat():
    _, second = heat_polygons([ROOM] * 2, "optimal", 298, 0.25)
    corners = [(1.2960, 1.2960), (1.2960, 1.6395), (1.6395, 1.3430), (1.6395, 0.9995)]
    assert sorted({(round(4 * x, 4), round(4 * y, 4)) for x, y in second}) == sorted(corners)


def replayed(room, temp_c, phases):
    """Every second's temperature, by Euler steps."""
    temps = [temp_c]
    for _, hours, heat_kw in phases:
        for _ in range(steps := round(3600 * hours) + 1):
            loss_kw = (temps[-1] - room.outdoor_c) / room.resistance_k_per_kw
            temps.append(temps[-1] + (heat_kw - loss_kw) * hours / steps / room.capacity_kwh_per_k)
    return np.array(temps)


HEAVY = Room(5, 8, 9, 19, 23, 0)


@pytest.mark.parametrize(
    ("room", "curve", "temp_c", "modes"),
    [
        (ROOM, "optimal", 300, ["blocked", "normal", "forced"]),
        (ROOM, "maximal", 300, ["forced", "normal", "blocked"]),
        (HEAVY, "optimal", 21, ["blocked", "forced"]),
        (HEAVY, "maximal", 21, ["forced", "blocked"]),
    ],
)
def test_algorithm_2_delivers_the_heat_and_ends_where_it_should(room, curve, temp_c, modes):
    heat = room.heat_kwh(curve, temp_c, temp_c, 0.25)
    phases = room.phases(curve, temp_c, heat, 0.25)
    assert [phase.mode for phase in phases] == modes
    assert sum(phase.hours * phase.heat_kw for phase in phases) == pytest.approx(heat)
    assert replayed(room, temp_c, phases)[-1] == pytest.approx(temp_c, abs=0.01)
    assert (heat < room.holding_kw(temp_c) / 4) == (curve == "optimal")


@pytest.mark.parametrize("fields", [PUMP, HOUSE], ids=["the paper's room", "a house"])
@pytest.mark.parametrize("curve", ["constant", "optimal", "maximal"])
@pytest.mark.parametrize("polygons", [False, True])
def test_a_planned_curve_can_be_delivered_in_changing_weather(fields, curve, polygons):
    rng, grid = np.random.default_rng(3), TimeGrid(START, 32)
    outdoor, prices = (np.repeat(rng.uniform(*r, 8), 4) for r in ((-3, 5), (10, 300)))
    pump = parse_device(fields | {"curve": curve, "polygons": polygons, "cop_per_k": 0.05})
    offer = pump.offer(Outlook(grid, None, outdoor)).offer
    result = plan([offer], Goal(grid=grid, price_eur_per_mwh=prices))
    assert check_schedule(offer, result.schedules["hp"]) is None
    assert result.cost_eur < result.default_cost_eur
    rooms, heat, temps = (
        pump.rooms(Outlook(grid, None, outdoor)),
        result.schedules["hp"].energy_kwh,
        [pump.initial_temp_c],
    )
    for room, kwh, phases in zip(
        rooms, heat, schedule_phases(rooms, curve, temps[0], heat, 0.25), strict=True
    ):
        temps = replayed(room, temps[-1], phases)
        assert pump.min_temp_c - 0.03 <= temps.min() <= temps.max() <= pump.max_temp_c + 0.03
        assert sum(p.hours * p.heat_kw for p in phases) == pytest.approx(kwh, abs=0.015)
        assert min(phase.hours for phase in phases) >= 5 / 3600
