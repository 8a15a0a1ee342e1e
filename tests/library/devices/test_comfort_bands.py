from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from flexoffer import Goal, InputError, TimeGrid, check_schedule, plan
from flexoffer.devices.base import Outlook
from flexoffer.devices.registry import parse_device
from tests.foa.fleet import HOUR, HOUSE, START

GRID = TimeGrid(START, 96)  # A Tuesday, from 01:00 in Copenhagen.
PRICES = np.repeat(np.tile([40, 40, 60, 250, 250, 90], 4), 4)
NIGHT = {"start": "22:00", "end": "06:00", "min_temp_c": 16, "thermostat_c": 17}
HOME = HOUSE | {"timezone": "Europe/Copenhagen", "min_temp_c": 20.5, "comfort": [NIGHT]}


def planned(fields, prices=PRICES, sun=0.0):
    outlook = Outlook(GRID, None, np.zeros(96), np.zeros(96) + sun)
    offer, warnings = parse_device(fields).offer(outlook)
    assert check_schedule(offer, offer.default_schedule) is None
    return plan([offer], Goal(grid=GRID, price_eur_per_mwh=prices)), warnings


def temperatures(kwh, gains_kw=0.0):
    """`HOUSE` at 0 °C outside, by the closed form of its heat balance."""
    temps = [21.0]
    for settled in 5 * (3 * 4 * kwh + gains_kw):
        temps.append(settled + (temps[-1] - settled) * np.exp(-0.25 / 40))
    return np.array(temps[1:])


@pytest.mark.parametrize("extra", [{}, {"sg_ready": "1.0"}, {"curve": "optimal"}])
def test_a_room_may_cool_at_night_and_is_warm_when_the_day_begins(extra):
    result, warnings = planned(HOME | extra, prices=100)
    temps = temperatures(result.load_kwh)
    assert temps[:19].min() < 20
    assert temps[19:84].min() >= 20.5 - 0.01
    assert warnings == ()


def test_sg_ready_modes_hold_the_programmed_thermostat():
    result = planned(HOME | {"sg_ready": "1.0"}, prices=100)[0]
    temps, modes = temperatures(result.load_kwh), np.array(result.schedules["hp"].modes)
    modulating = (result.load_kwh > 1e-6) & (result.load_kwh < 0.75 - 1e-6)
    thermostat = np.where((np.arange(96) < 20) | (np.arange(96) >= 84), 17, 21)
    assert modulating.sum() > 5
    assert temps[modulating] == pytest.approx((thermostat + (modes == "recommended"))[modulating])


def test_under_a_programme_the_mean_is_that_of_the_thermostat_and_not_of_its_settings():
    start = {"preferred_temp_c": 21, "min_temp_c": 18, "initial_temp_c": 21}
    at_work = {"comfort": [NIGHT | {"start": "09:00", "end": "15:00"}]}
    result = planned(HOME | start | at_work, prices=100)[0]
    unsteered = temperatures(result.unsteered_load_kwh).mean()
    assert temperatures(result.load_kwh).mean() == pytest.approx(unsteered, abs=0.01)


def test_a_holiday_lets_the_house_cool_and_warms_it_for_the_return():
    away = {"start": START - HOUR, "end": START + 20 * HOUR, "min_temp_c": 10, "thermostat_c": 12}
    result, warnings = planned(HOUSE | {"holidays": [away]}, prices=100)
    temps = temperatures(result.load_kwh)
    assert temps.min() < 16
    assert temps[79:].min() >= 19 - 1e-6
    assert warnings == ()


def lows(fields, start, hours):
    grid = TimeGrid(start, hours, 60)
    return parse_device(HOME | fields).band(grid).low.tolist()


def test_a_night_belongs_to_the_day_on_which_it_starts_and_a_public_holiday_is_a_sunday():
    monday_nights = {"comfort": [NIGHT | {"days": ["mon"]}]}
    assert lows(monday_nights, START, 24) == [16] * 5 + [20.5] * 19
    sundays = {"comfort": [NIGHT | {"days": ["sun"]}], "public_holidays": ["2024-01-16"]}
    assert lows(sundays, START, 24) == [20.5] * 21 + [16] * 3


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 30, 7), (10, 26, 9)])
def test_a_night_follows_the_wall_clock_when_the_clocks_change(month, day, hours):
    assert lows({}, datetime(2024, month, day, 12, tzinfo=UTC), 24).count(16) == hours


def test_gains_take_the_place_of_heat():
    hourly = [0.0] * 12 + [1.0] * 12
    fields = HOME | {"comfort": [], "internal_gains_kw": hourly, "solar_aperture_m2": 4}
    result = planned(fields, prices=np.repeat([10, 300], 48), sun=250)[0]
    gains_kw = 1.0 + np.repeat(np.roll(hourly, -1), 4)
    assert result.unsteered_load_kwh == pytest.approx((21 / 5 - gains_kw) / 3 / 4)
    temps = temperatures(result.load_kwh, gains_kw)
    assert (temps.min(), temps.max()) == pytest.approx((20.5, 23), abs=1e-6)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"timezone": None}, "comfort needs a timezone"),
        ({"comfort": [{"max_temp_c": 20.7}]}, r"comfort\[0\]: thermostat_c \(21\) is above max"),
        ({"comfort": [{"start": "6 am"}]}, r'comfort\[0\].start: .*"06:30"'),
        ({"comfort": [{"days": ["monday"]}]}, "'mon'"),
        ({"holidays": [{"start": START, "end": START}]}, "is not after start"),
        ({"internal_gains_kw": [1, 2]}, "one number or 24, not 2"),
        ({"public_holidays": [86400]}, "must be a date"),
    ],
)
def test_a_bad_programme_is_refused_with_its_place(fields, message):
    with pytest.raises(InputError, match=message):
        parse_device(HOME | fields)


def test_a_files_zone_stands_in_for_the_devices():
    fields = HOUSE | {"comfort": [NIGHT]}
    assert parse_device(fields, zone=ZoneInfo("Asia/Kolkata")).timezone == "Asia/Kolkata"
