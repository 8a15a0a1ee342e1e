from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexoffer import Goal, InputError, TimeGrid, check_schedule, plan
from flexoffer.devices.base import Condition, Moment, Outlook
from flexoffer.devices.registry import parse_device
from flexoffer.devices.sg_ready import ModeHistory
from tests.foa.fleet import CAR, HOUR, MINUTE, POOL, START

GRID = TimeGrid(START, 96)
PRICES = np.repeat(np.tile([250, 250, 60, 40, 45, 90], 4), 4) + np.arange(96) / 10
DRIVING_KWH = np.where((np.arange(96) >= 16) & (np.arange(96) < 56), 12 / 40, 0)
V2G = {"max_discharge_kw": 7}


def planned(fields, condition=None, grid=GRID, prices=PRICES):
    offer, warnings = parse_device(fields).offer(Outlook(grid, ZoneInfo("UTC")), condition)
    assert check_schedule(offer, offer.default_schedule) is None
    result = plan([offer], Goal(grid=grid, price_eur_per_mwh=prices))
    assert result.unplanned == {}
    return result.load_kwh, " ".join(warnings)


def charge(kwh, driving=DRIVING_KWH):
    return 30 + np.cumsum(np.where(kwh > 0, kwh * 0.9, kwh / 0.9) - driving)


@pytest.mark.parametrize("extra", [{}, V2G, {"min_power_kw": 4.1}])
def test_a_car_leaves_with_its_target_draws_nothing_on_the_road_and_keeps_its_reserve(extra):
    kwh, warning = planned(CAR | extra)
    levels = charge(kwh)
    assert min(levels[15], levels[-1]) >= 40 - 1e-6
    assert not kwh[16:56].any()
    assert 10 - 1e-6 <= levels.min() < levels.max() <= 50 + 1e-6
    assert kwh[:8].max() <= 1e-9
    assert not warning


def test_a_car_feeds_the_grid_only_for_more_than_its_wear():
    assert planned(CAR | V2G | {"wear_eur_per_kwh": 0.1})[0].min() == pytest.approx(-7 / 4)
    assert planned(CAR | V2G | {"wear_eur_per_kwh": 0.21})[0].min() == pytest.approx(0)


def test_a_car_is_planned_at_nothing_or_at_least_its_minimum_current():
    kwh = planned(CAR | {"min_power_kw": 4.1, "initial_kwh": 29.6})[0]
    assert 4 * kwh[kwh > 1e-9].min() >= 4.1 - 1e-6


def test_under_its_minimum_current_a_two_way_charger_runs_for_a_part_of_the_slice():
    car = parse_device(CAR | V2G | {"min_power_kw": 4})
    offer = car.offer(Outlook(GRID, None)).offer
    schedule = offer.default_schedule.model_copy(update={"energy_kwh": np.full(96, -0.4)})
    moments = [
        Moment(offer, schedule, START + m * MINUTE, 30, 30, None, ModeHistory()) for m in range(15)
    ]
    assert [car.setting(moment).power_kw for moment in moments] == [-4] * 6 + [0] * 9


def test_a_long_trip_gets_more_than_the_target_and_one_too_long_a_warning():
    def trip(kwh):
        return {
            "commutes": [],
            "trips": [{"start": START + 4 * HOUR, "end": START + 40 * HOUR, "energy_kwh": kwh}],
        }

    assert 30 + 0.9 * planned(CAR | trip(37))[0].sum() == pytest.approx(47)
    assert "10.0 kWh on the road" in planned(CAR | trip(108))[1]


def test_a_car_that_cannot_be_ready_charges_flat_out_and_says_so():
    kwh, warning = planned(CAR | {"max_power_kw": 2})
    assert kwh[:16] == pytest.approx(0.5)
    assert "leaves at 2024-01-16T04:00Z with 37.2 of 40.0 kWh" in warning


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([{}, V2G, {"min_power_kw": 4.1}]))
def test_any_journeys_get_a_valid_default_and_a_plan(seed, extra):
    rng = np.random.default_rng(seed)
    times = [START + int(m) * MINUTE for m in np.sort(rng.choice(1800, 4, replace=False)) - 120]
    trips = [
        {"start": start, "end": end, "energy_kwh": rng.uniform(0, 60)}
        for start, end in (times[:2], times[2:])
    ]
    fields = CAR | extra | {"commutes": [], "trips": trips, "target_kwh": rng.choice([40.0, 50.0])}
    planned(fields, Condition(rng.uniform(0, 50)), prices=rng.uniform(-50, 300, 96))


def test_a_pool_pump_runs_its_hours_on_each_day_in_the_cheapest_allowed_ones():
    prices = np.tile(PRICES, 2) - 100 * (np.arange(192) >= 96)
    kwh = planned(POOL | {"start": "08:00", "end": "20:00"}, None, TimeGrid(START, 192), prices)[0]
    day = [36, 37, 38, 39, 60, 61]
    assert np.flatnonzero(kwh > 1e-9).tolist() == day + [96 + t for t in day]
    assert kwh.max() == pytest.approx(0.25)


@pytest.mark.parametrize(("drawn", "left"), [(0.5, 1), (2, 0)])
def test_a_pool_pump_makes_up_for_what_it_has_not_run_today(drawn, left):
    condition = Condition(0, level_hours_today=drawn, hours_today=12)
    kwh = planned(POOL, condition, TimeGrid(START + 12 * HOUR, 96))[0]
    assert (kwh[:48].sum(), kwh[48:].sum()) == pytest.approx((left, 1.5))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (POOL | {"start": "08:00", "end": "09:00"}, "do not fit between"),
        (POOL | {"timezone": None}, "needs a timezone"),
        (CAR | {"target_kwh": 80}, r"target_kwh \(80\) is above capacity_kwh"),
        (CAR | {"commutes": [{"start": "08:00", "energy_kwh": 3}]}, r"commutes\[0\].end"),
    ],
)
def test_a_bad_car_or_pool_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        parse_device(fields)
