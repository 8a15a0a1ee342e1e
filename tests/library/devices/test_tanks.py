from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from flexoffer import FlexOffer, Goal, InputError, Schedule, TimeGrid, check_schedule, plan
from flexoffer.devices import reserves
from flexoffer.devices.base import Condition, Moment, Outlook
from flexoffer.devices.flexibility_table import FlexibilityTable
from flexoffer.devices.registry import parse_device
from flexoffer.devices.sg_ready import ModeHistory
from tests.foa.fleet import HEATER, HOUR, START, TANK

GRID = TimeGrid(START, 96)
PRICES = np.repeat(np.tile([40, 40, 60, 250, 250, 90], 4), 4) + np.arange(96) / 10
TAP_KWH = np.repeat(TANK["hot_water_litres"], 4) / 4 * 35 * 4.186 / 3600
COP = 0.0002 * 60**2 - 0.07 * 60 + 5.67  # The paper's Eq. 3, from 0 °C to 60.


def planned(fields, condition=None, prices=PRICES):
    offer, warnings = parse_device(fields).offer(Outlook(GRID, None, np.zeros(96)), condition)
    assert check_schedule(offer, offer.default_schedule) is None
    return offer, plan([offer], Goal(grid=GRID, price_eur_per_mwh=prices)), " ".join(warnings)


def temperatures(heat_kwh, litres, initial, house_kwh=0.0):
    """The tank's balance, in steps of a minute."""
    temps = [initial]
    for net_kwh in np.repeat(heat_kwh - TAP_KWH - house_kwh, 15) / 15:
        lost_kwh = 0.0015 * (temps[-1] - 18) / 60
        temps.append(temps[-1] + (net_kwh - lost_kwh) / (litres * 4.186 / 3600))
    return np.array(temps[15::15])


def pump_temperatures(electricity_kwh):
    return temperatures(electricity_kwh * COP, 600, 50, house_kwh=0.2 * 16 / 4)


def runs(modes):
    return [(mode, 15 * len(list(run))) for mode, run in groupby(modes)]


def test_a_water_heater_skips_the_dear_hours_and_ends_as_hot_as_its_thermostat():
    _, result, warning = planned(HEATER)
    temps = temperatures(result.load_kwh, 150, 65)
    assert result.load_kwh[PRICES > 200].sum() == pytest.approx(0, abs=1e-6)
    assert 45 - 0.01 <= temps.min() < 58
    assert (temps.max(), temps[-1]) == pytest.approx((65, 65), abs=0.01)
    assert not warning


def test_a_comfort_period_heats_a_tank_against_legionella():
    hot = {"comfort": [{"start": "09:00", "end": "10:00", "min_temp_c": 62}]}
    temps = temperatures(planned(HEATER | hot, prices=100)[1].load_kwh, 150, 65)
    assert temps[35:40].min() >= 62 - 0.01 > temps[20]


def test_nobody_draws_water_on_a_holiday():
    away = {"holidays": [{"start": START, "end": START + 48 * HOUR}]}
    assert planned(HEATER | away)[1].unsteered_load_kwh == pytest.approx(0.0015 * 47 / 4)


def test_a_tank_pump_runs_at_the_papers_cop_in_whole_runs_and_near_the_optimum():
    _, result, warning = planned(TANK)
    kwh, temps = result.load_kwh, pump_temperatures(result.load_kwh)
    assert set(kwh.round(6)) == {0, round(6.4 / COP / 4, 6)}
    assert min(minutes for _, minutes in runs(result.schedules["tank"].modes)[1:-1]) >= 60
    assert 40 - 0.01 <= temps.min() < temps.max() <= 60 + 0.01
    assert temps[-1] >= 50 - 0.01
    assert not warning


def test_half_a_day_of_a_tank_pump_costs_what_the_papers_milp_finds():
    slices, idle = 40, pump_temperatures(np.zeros(96))[:40]
    effect = np.array([pump_temperatures(on * 1.6 / COP)[:40] - idle for on in np.eye(40, 96)]).T
    change = np.eye(slices) - np.eye(slices, k=-1)
    held = [change[t] - np.eye(slices)[t + k] for k in (1, 2, 3) for t in range(slices - k)]
    limits = [
        LinearConstraint(effect, np.append(np.full(39, 40), 50) - idle, 60 - idle),
        LinearConstraint(np.array(held), -1, 0),
    ]
    best = milp(PRICES[:40] * 1.6e-3 / COP, constraints=limits, integrality=1, bounds=Bounds(0, 1))
    grid = TimeGrid(START, slices)
    offer = parse_device(TANK).offer(Outlook(grid, None, np.zeros(slices))).offer
    result = plan([offer], Goal(grid=grid, price_eur_per_mwh=PRICES[:40]))
    assert result.cost_eur == pytest.approx(best.fun, rel=0.005)


def test_a_replan_finishes_the_run_that_has_begun():
    condition = Condition(48, ModeHistory("on", minutes=15))
    result = planned(TANK, condition, prices=np.roll(PRICES, -12))[1]
    assert runs(result.schedules["tank"].modes)[0] == ("on", 45)


def test_a_tank_that_one_run_would_overheat_gets_shorter_runs_and_a_warning():
    offer, _, warning = planned(TANK | {"tank_litres": 200, "space_heat_kw_per_k": 0})
    assert "runs may last 30" in warning
    assert np.max(offer.state.high) == 60


@settings(derandomize=True, deadline=None, max_examples=16)
@given(st.integers(0, 2**32), st.sampled_from([TANK, HEATER]), st.sampled_from(["on", "off"]))
def test_any_tank_in_any_condition_gets_a_valid_default_and_a_plan(seed, fields, mode):
    rng = np.random.default_rng(seed)
    sizes = {
        "tank_litres": 10 ** rng.uniform(1.5, 3.3),
        "hot_water_litres": (rng.exponential(30, (8, 24)) * (rng.random((8, 24)) < 0.3)).tolist(),
        "reserve": rng.choice(["none", "dynamic", "constant", "parabolic", "risk"]).item(),
    }
    condition = Condition(rng.uniform(15, 75), ModeHistory(mode, rng.uniform(0, 90)))
    assert planned(fields | sizes, condition)[1].unplanned == {}


def test_the_papers_reserves():
    draws = np.zeros((2, 24))
    draws[0, [7, 19]], draws[1, [7, 9, 21]] = (2, 8), (4, 6, 8)
    assert reserves.dynamic(draws)[[6, 7, 9, 19]].tolist() == [0, 4, 6, 8]
    assert reserves.constant(draws).tolist() == [0] * 7 + [8] * 17
    # Each pair of hours is centred between them with a variance of 1, so reaches √5 hours out.
    assert reserves.parabolic(draws)[[0, 7, 8, 9, 20, 21]] == pytest.approx(
        [2, 4.8, 6, 4.8, 8, 6.4]
    )


@pytest.mark.parametrize("risk", [0.02, 0.2])
def test_other_days_exceed_the_reserve_about_as_often_as_the_chosen_risk(risk):
    rng = np.random.default_rng(1)
    draws = rng.exponential(1, (15, 260, 96)) * (rng.random((15, 260, 96)) < 0.1)
    exceeded = []
    for past, later in zip(draws[:, :60], draws[:, 60:], strict=True):
        tank = parse_device(
            HEATER | {"hot_water_litres": past.tolist(), "reserve": "risk", "risk": risk}
        )
        excess_kwh = (later - past.mean(axis=0)).cumsum(axis=1) * 35 * 4.186 / 3600
        exceeded.append((excess_kwh > tank.reserve_kwh(GRID))[:, 16:].mean())
    assert np.mean(exceeded) == pytest.approx(risk, rel=0.3)


@pytest.mark.parametrize(("risk", "litres"), [(0.1, 120), (0.2, 0)])
def test_a_weekly_bath_is_reserved_for_from_its_hour_if_the_risk_is_under_a_seventh(risk, litres):
    days = [[0] * 18 + [140 * (day % 7 == 6)] + [0] * 5 for day in range(14)]
    tank = parse_device(HEATER | {"hot_water_litres": days, "reserve": "risk", "risk": risk})
    expected_kwh = np.array([0, litres, litres]) * 35 * 4.186 / 3600
    assert tank.reserve_kwh(GRID)[[71, 75, 95]] == pytest.approx(expected_kwh)


def test_a_plan_keeps_the_reserve_above_the_limit():
    temps = temperatures(planned(HEATER | {"reserve": "constant"}, prices=100)[1].load_kwh, 150, 65)
    assert temps[28:].min() == pytest.approx(45 + 40 * 35 / 150, abs=0.01)
    assert temps[:27].min() < 54


def test_a_reserve_that_the_tank_cannot_hold_is_reported():
    # 40 litres warmed by 35 K, less the 20 K of a 30-litre tank.
    warning = planned(HEATER | {"reserve": "constant", "tank_litres": 30})[2]
    assert f"its reserve is up to {(40 * 35 - 30 * 20) * 4.186 / 3600:.1f} kWh short" in warning


def on_off_table(plan_modes, initial):
    """A tank that a slice of running lifts by 1 and a pause lowers by 1, between 0 and 6."""
    on = np.array([letter == "1" for letter in plan_modes])
    modes = ["on" if running else "off" for running in on]
    offer = FlexOffer(
        id="tank",
        earliest_start=START,
        vector="heat",
        cop=2,
        max_energy_kwh=np.full(len(on), 2.0),
        state={"initial": initial, "low": 0, "high": 6, "drift": -1},
        switching={"modes": [{"name": "off", "power_share": 0}, {"name": "on"}]},
        default_schedule={"start": START, "energy_kwh": 2.0 * on, "modes": modes},
    )
    return FlexibilityTable(offer, offer.default_schedule)


def test_a_row_ends_at_the_next_switch_a_full_or_empty_tank_or_the_time_to_regenerate():
    rows = on_off_table("1110000110", initial=1).rows
    assert [row.minutes // 15 for row in rows] == [1, 2, 1, 2, 2, 2, 1, 0, 1, 0]
    assert [rows[t].limit for t in (0, 1, 4, 7, 9)] == [
        "capacity",
        "switch",
        "regeneration",
        "capacity",
        "regeneration",
    ]
    assert rows[1][1:6] == (4, "decrease", 30, 4, 2)
    assert rows[3][1:6] == (0, "increase", 30, 4, 2)


def test_each_priced_row_has_a_schedule_that_delivers_it_at_that_price():
    asking = {"deviation_prices": {"increase_eur_per_kwh": 0.01, "decrease_eur_per_kwh": 0.01}}
    offer, result, _ = planned(TANK | asking)
    table = FlexibilityTable(offer, result.schedules["tank"])
    priced = table.priced(PRICES)
    assert {row.direction for row, own in zip(table.rows, priced, strict=True) if own} == {
        "increase",
        "decrease",
    }
    for t, own in ((t, own) for t, own in enumerate(priced) if own):
        kwh = own.schedule.energy_kwh / COP
        moved, temps = kwh - result.load_kwh, pump_temperatures(kwh)
        assert np.abs(moved[: t + own.minutes // 15]).sum() == pytest.approx(own.energy_kwh)
        assert 40 - 0.01 <= temps.min() < temps.max() <= 60 + 0.01
        assert min(minutes for _, minutes in runs(own.schedule.modes)[1:-1]) >= 60
        extra_eur = max(moved @ PRICES / 1000, 0)
        assert own.price_eur_per_kwh == pytest.approx(extra_eur / own.energy_kwh + 0.01)
    bid = FlexOffer.model_validate_json(table.priced_offer(priced).model_dump_json())
    assert bid.default_schedule == result.schedules["tank"]
    asked = bid.deviation_prices
    dearer = COP * np.maximum(asked.increase_eur_per_kwh, asked.decrease_eur_per_kwh)
    assert all(dearer[t] >= own.price_eur_per_kwh - 1e-9 for t, own in enumerate(priced) if own)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"hot_water_litres": [5] * 23}, "24, 48 or 96"),
        ({"hot_water_litres": [[5] * 24, [5] * 96]}, "24, 48 or 96"),
        ({"hot_water_litres": [-1] * 24}, "numbers from 0"),
        ({"timezone": None}, "hot_water_litres needs a timezone"),
        ({"reserve": "risk"}, "7 or more days, not 1"),
        ({"risk": 0.1}, 'needs "reserve": "risk"'),
    ],
)
def test_bad_draws_and_reserves_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        parse_device(HEATER | fields)


def test_a_water_heater_runs_a_schedule_of_small_amounts_in_runs_of_two_minutes():
    heater = parse_device(HEATER)
    offer = heater.offer(Outlook(TimeGrid(START, 8), None)).offer
    minutes = np.array([0.6, 0.6, 0.6, 0.6, 0.6, 13.9, 7.5, 15])
    schedule = Schedule(start=START, energy_kwh=minutes * 2 / 60)
    modes = [
        heater.setting(Moment(offer, schedule, now, 55, 55, None, ModeHistory())).mode
        for now in (START + step * HOUR / 360 for step in range(720))
    ]
    ran = (np.array(modes) == "on").reshape(8, 90).sum(axis=1) / 6
    assert np.abs(np.cumsum(ran - minutes)).max() < 1.1
    assert min(len(list(run)) for _, run in groupby(modes)) >= 12


def test_a_water_heaters_offer_says_how_much_its_past_days_differ():
    heater = parse_device(HEATER | {"hot_water_litres": [[0] * 96, [80] * 96]})
    state = heater.offer(Outlook(TimeGrid(START, 4), None)).offer.state
    assert state.drift_error == pytest.approx(40 * (45 - 10) / 150, rel=0.01)
