"""Through the real services and the simulator, whose physics is its own."""

import pytest

from tests.foa.fleet import CAR, FLAT, FLOOR, HEATER, POOL, TANK

DEAR, CHEAP = slice(0, 2), slice(2, 4)


def test_each_device_moves_out_of_the_dear_hours_and_keeps_its_limits(system):
    tank = TANK | {"initial_temp_c": 57, "min_run_minutes": 30, "min_pause_minutes": 30}
    system.add(HEATER, tank, POOL, CAR | {"max_discharge_kw": 7, "min_power_kw": 1.4}, FLAT, FLOOR)
    system.run_until(4.1)
    names = ("heater", "tank", "pool", "car", "flat", "floor")
    kwh = {name: system.hourly_kwh(name) for name in names}
    truth = {name: system.driver.physics("ann", name) for name in names}
    for name in names:
        assert sum(kwh[name][DEAR]) < 0.7 * sum(kwh[name][CHEAP]), name
    assert sum(kwh["pool"]) == pytest.approx(1.5, abs=0.15)
    assert sum(kwh["car"][DEAR]) < -3
    assert truth["car"].level == pytest.approx(40, abs=0.5)
    assert 45 <= truth["heater"].coldest_c < truth["heater"].warmest_c < 65.5
    assert 40 <= truth["tank"].coldest_c < truth["tank"].warmest_c < 60.5
    assert 19 <= truth["flat"].coldest_c < truth["flat"].warmest_c <= 25
    assert 20 <= truth["floor"].level <= 23
