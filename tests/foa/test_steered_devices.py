"""Against the simulator, whose physics is its own."""

import numpy as np
import pytest

from flexoffer import TimeGrid
from flexoffer.devices.base import Moment, Outlook, Setting, Weather
from flexoffer.devices.registry import parse_device
from flexoffer.devices.sg_ready import ModeHistory
from foa.drivers.base import Target
from foa.drivers.simulator import Simulator
from tests.foa.fleet import CAR, FLAT, FLOOR, HEATER, HOUR, MINUTE, POOL, START, TANK

pytestmark = pytest.mark.end_to_end

ROOM = {"building": {"model": "one_node", "resistance_k_per_kw": 5, "capacity_kwh_per_k": 8}}


def test_through_the_services_each_device_leaves_the_dear_hours_and_keeps_its_limits(system):
    tank = TANK | {"initial_temp_c": 57, "min_run_minutes": 30, "min_pause_minutes": 30}
    system.add(HEATER, tank, POOL, CAR | {"max_discharge_kw": 7, "min_power_kw": 1.4}, FLAT, FLOOR)
    system.run_until(4.1)
    names = ("heater", "tank", "pool", "car", "flat", "floor")
    kwh = {name: system.hourly_kwh(name) for name in names}
    truth = {name: system.driver.physics("ann", name) for name in names}
    for name in names:
        assert sum(kwh[name][:2]) < 0.7 * sum(kwh[name][2:4]), name
    assert sum(kwh["pool"]) == pytest.approx(1.5, abs=0.15)
    assert sum(kwh["car"][:2]) < -3
    assert truth["car"].level == pytest.approx(40, abs=0.5)
    assert 45 <= truth["heater"].coldest_c < truth["heater"].warmest_c < 65.5
    assert 40 <= truth["tank"].coldest_c < truth["tank"].warmest_c < 60.5
    assert 19 <= truth["flat"].coldest_c < truth["flat"].warmest_c <= 25
    assert 20 <= truth["floor"].level <= 23


@pytest.mark.parametrize(
    ("fields", "outdoor_c"),
    [
        *((fields, 0) for fields in (HEATER, TANK, POOL, CAR, FLAT, FLOOR)),
        (FLAT | {"initial_temp_c": 23}, 35),
        (FLAT | ROOM, 0),
    ],
)
def test_left_alone_for_two_days_a_device_draws_about_what_its_offer_says(fields, outdoor_c):
    device, simulator = parse_device(fields), Simulator()
    offer = device.offer(Outlook(TimeGrid(START, 48, 60), None, np.full(48, 1.0 * outdoor_c))).offer
    said_kwh = (offer.unsteered_schedule or offer.default_schedule).energy_kwh / (
        offer.cop if offer.cop is not None else 1
    )
    target = Target("ann", device, Weather(outdoor_c), None)
    simulator.measure(target, START)
    drawn_kwh = simulator.measure(target, START + 48 * HOUR).imported_kwh
    assert drawn_kwh == pytest.approx(said_kwh.sum(), rel=0.2)


@pytest.mark.parametrize(
    ("fields", "level", "history", "planned", "safe"),
    [
        (HEATER, 44.9, ModeHistory("off", 30), Setting("off"), Setting("on")),
        (TANK, 40.2, ModeHistory("off", 70), Setting("off"), Setting("on")),
        (TANK, 40.2, ModeHistory("off", 30), Setting("off"), Setting("off")),
        (TANK, 45, ModeHistory("off", 70), Setting("off"), Setting("off")),
        (CAR, 20, ModeHistory(), Setting(power_kw=0), Setting(power_kw=11)),
        (CAR, 39, ModeHistory(), Setting(power_kw=0), Setting(power_kw=0)),
        (FLAT | ROOM, 18, ModeHistory(), Setting("heat", 0), Setting("heat", 2)),
        (FLAT | ROOM, 27, ModeHistory(), Setting("heat", 1), Setting("cool", 2)),
        (FLOOR, 24, ModeHistory(), Setting(power_kw=3), Setting(power_kw=0)),
    ],
)
def test_a_limit_outranks_the_schedule_but_not_a_compressors_pause(
    fields, level, history, planned, safe
):
    device = parse_device(fields)
    offer = device.offer(Outlook(TimeGrid(START, 24), None, np.zeros(24))).offer
    moment = Moment(
        offer, offer.default_schedule, START + 150 * MINUTE, level, level, Weather(0), history
    )
    assert device.guarded(planned, moment, 5 / 60) == safe


def test_on_a_hot_day_the_agent_cools_less_in_the_dear_hours_and_keeps_the_band(system):
    heat_wave = {"start": (START - HOUR).isoformat(), "slice_minutes": 60, "temp_c": [38] * 9}
    system.put("/v1/weather/town", heat_wave)
    system.add(FLAT | {"initial_temp_c": 23, "bounds": "dependent"})
    system.run_until(3.1)
    kwh, flat = system.hourly_kwh("flat"), system.driver.physics("ann", "flat")
    assert {command["mode"] for command in system.log("commands", "flat")} == {"cool"}
    assert max(kwh[:2]) < 0.5 * kwh[2]
    assert 19 <= flat.coldest_c < flat.warmest_c <= 25
