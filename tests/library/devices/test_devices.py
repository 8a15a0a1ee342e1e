from itertools import groupby
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexoffer import Goal, InputError, TimeGrid, check_schedule, plan, to_electricity
from flexoffer.devices.base import Condition, Outlook
from flexoffer.devices.pump_fleet import PumpFleet
from flexoffer.devices.registry import parse_device
from flexoffer.devices.sg_ready import ModeHistory
from tests.foa.fleet import BATTERY, EV, HOUR, HOUSE, MINUTE, START, WASHER

GRID = TimeGrid(START, 96)
PRICES = np.repeat(np.tile([40, 40, 60, 250, 250, 90], 4), 4)


def planned(fields, prices=PRICES, outdoor=0.0, condition=None):
    outlook = Outlook(GRID, None, np.full(96, 1.0) * outdoor)
    offer, warnings = parse_device(fields).offer(outlook, condition)
    result = plan([offer], Goal(grid=GRID, price_eur_per_mwh=prices))
    return result.load_kwh, result.schedules[offer.id], " ".join(warnings)


def temperatures(kwh, initial=21.0, outdoor=0.0):
    """`HOUSE` by the closed form of its heat balance."""
    temps = [initial]
    for settled in outdoor + 5 * 3 * 4 * kwh:
        temps.append(settled + (temps[-1] - settled) * np.exp(-0.25 / 40))
    return np.array(temps[1:])


def runs(modes):
    return [(mode, 15 * len(list(run))) for mode, run in groupby(modes)]


def test_a_cold_room_heats_at_full_power_until_it_is_back_and_stays_inside():
    kwh, _, warning = planned(HOUSE | {"initial_temp_c": 15})
    temps = temperatures(kwh, 15)
    back = np.argmax(temps >= 19 - 1e-6)
    assert back > 10
    assert kwh[:back] == pytest.approx(0.75)
    assert temps[back:].min() >= 19 - 1e-6
    assert "starts at 15.0 °C" in warning


def test_a_pump_that_is_too_small_runs_flat_out_and_reports_the_shortfall():
    kwh, _, warning = planned(HOUSE | {"max_power_kw": 1}, outdoor=-10)
    assert kwh == pytest.approx(0.25)
    assert f"up to {19 - temperatures(kwh, outdoor=-10)[-1]:.2f} K too cold" in warning


@pytest.mark.parametrize("extra", [{}, {"sg_ready": "1.0"}])
def test_a_warm_day_gets_no_heat_even_at_a_negative_price(extra):
    kwh, _, warning = planned(HOUSE | extra, prices=-50, outdoor=32)
    assert kwh == pytest.approx(0, abs=1e-6)
    assert "too warm" in warning


@pytest.mark.parametrize("extra", [{}, {"sg_ready": "1.0"}])
def test_the_daily_mean_stays_at_the_preferred_temperature_unless_the_owner_allows_less(extra):
    def mean(**fields):
        return temperatures(planned(HOUSE | extra | fields, prices=100 + PRICES / 20)[0]).mean()

    assert mean(preferred_temp_c=21) >= 21 - 1e-4
    assert 20.7 - 1e-4 <= mean(preferred_temp_c=21, allowed_drop_k=0.3) < 21


def test_a_cool_morning_is_made_up_for_on_the_same_day():
    noon = TimeGrid(START + 12 * HOUR, 48)
    condition = Condition(21, level_hours_today=12 * 20.5, hours_today=12)
    pump = parse_device(HOUSE | {"preferred_temp_c": 21})
    offer = pump.offer(Outlook(noon, ZoneInfo("UTC"), np.zeros(48)), condition).offer
    kwh = plan([offer], Goal(grid=noon, price_eur_per_mwh=100)).load_kwh
    assert temperatures(kwh).mean() == pytest.approx(21.5, abs=1e-3)


def test_the_cop_falls_with_the_outdoor_temperature():
    pump = parse_device(HOUSE | {"cop_per_k": 0.1})
    offer = pump.offer(Outlook(TimeGrid(START, 2), None, np.array([7.0, -3.0]))).offer
    assert to_electricity(offer).default_schedule.energy_kwh == pytest.approx(
        [14 / 5 / 3 / 4, 24 / 5 / 2 / 4]
    )


def test_block_limits_and_hold_times_are_settings():
    limits = {"max_block_minutes": 60, "max_block_minutes_per_day": 90, "hold_minutes": 30}
    used = runs(planned(HOUSE | {"sg_ready": "1.0"} | limits)[1].modes)
    blocks = [minutes for mode, minutes in used if mode == "blocked"]
    assert max(blocks) <= 60
    assert sum(blocks) == 90
    assert min(minutes for _, minutes in used[1:-1]) >= 30


def test_version_1_1_is_never_blocked_or_forced():
    modes = planned(HOUSE | {"sg_ready": 1.1, "limited_power_kw": 0.8})[1].modes
    assert set(modes) == {"limited", "normal", "recommended"}


def test_a_replan_carries_over_the_hold_time_and_the_days_blocks():
    condition = Condition(
        21, ModeHistory("blocked", minutes=5, blocks_today=3, blocked_minutes_today=200)
    )
    used = runs(planned(HOUSE | {"sg_ready": "1.0"}, condition=condition)[1].modes)
    assert [mode for mode, _ in used].count("blocked") == 1
    assert used[0][0] == "blocked"


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.integers(0, 2**32),
    st.sampled_from(
        [{}, {"sg_ready": "1.0", "hold_minutes": 25}, {"sg_ready": "1.1"}, {"curve": "maximal"}]
    ),
    st.sampled_from(["normal", "forced", "recommended"]),
)
def test_any_room_in_any_weather_gets_a_valid_default_and_a_plan(seed, extra, mode):
    rng, grid = np.random.default_rng(seed), TimeGrid(START + 20 * HOUR, 40)
    sizes = {
        "capacity_kwh_per_k": 10 ** rng.uniform(-1.5, 1.3),
        "max_power_kw": rng.uniform(0.5, 5),
    }
    pump = parse_device(HOUSE | extra | sizes).for_agent()
    outlook = Outlook(grid, ZoneInfo("UTC"), np.repeat(rng.uniform(-20, 30, 10), 4))
    condition = Condition(
        rng.uniform(15, 26), ModeHistory(mode, rng.uniform(0, 30)), 20 * rng.uniform(20, 22), 20
    )
    offer = pump.offer(outlook, condition).offer
    assert check_schedule(offer, offer.default_schedule) is None
    assert (
        plan([offer], Goal(grid=grid, price_eur_per_mwh=rng.uniform(-50, 300, 40))).unplanned == {}
    )


@pytest.mark.parametrize(("initial", "outdoor"), [(21, 0), (15, -30), (25, 28)])
def test_pumps_in_columns_make_the_offers_that_they_make_alone(initial, outdoor):
    pump, outlook = (
        parse_device(HOUSE | {"initial_temp_c": initial}),
        Outlook(GRID, None, outdoor + 3 * np.sin(np.arange(96) / 9)),
    )
    fleet, (alone, warnings) = PumpFleet.of([pump], outlook), pump.offer(outlook)
    goal = Goal(grid=GRID, price_eur_per_mwh=PRICES)
    own, expected = plan([fleet.offer(0)], goal), plan([alone], goal)
    assert own.cost_eur == pytest.approx(expected.cost_eur)
    assert own.default_load_kwh == pytest.approx(expected.default_load_kwh, abs=1e-7)
    assert own.unsteered_load_kwh == pytest.approx(expected.unsteered_load_kwh)
    assert tuple(warning for _, warning in fleet.warnings()) == warnings


def test_an_ev_that_cannot_get_its_energy_gets_the_most_and_says_so():
    kwh, _, warning = planned(EV | {"energy_kwh": 50, "arrival": (START + 5 * MINUTE).isoformat()})
    assert kwh.sum() == pytest.approx(4 * (4 - 5 / 60))
    assert "gets 15.67 of 50.00 kWh" in warning


def test_a_charger_is_never_asked_for_less_than_its_minimum():
    kwh = planned(EV | {"energy_kwh": 6.1, "min_power_kw": 1.4})[0]
    assert kwh.sum() == pytest.approx(6.1)
    assert 4 * kwh[kwh > 0].min() >= 1.4 - 1e-9


def test_a_battery_cycles_only_for_more_than_its_wear():
    prices = np.repeat([100, 140], 48)  # After losses a kWh gains 140 − 100/0.95² = 29 EUR/MWh.
    assert planned(BATTERY | {"wear_eur_per_kwh": 0.03}, prices)[0] == pytest.approx(0)
    assert planned(BATTERY | {"wear_eur_per_kwh": 0.028}, prices)[0][48:].sum() == pytest.approx(
        -5 * 0.95
    )


def test_a_replanned_battery_ends_at_its_reference_and_not_where_it_happens_to_be():
    kwh = planned(BATTERY, prices=100, condition=Condition(1))[0]
    assert kwh.sum() == pytest.approx(4 / 0.95)


def test_an_overfull_battery_is_brought_back_at_once():
    kwh, _, warning = planned(BATTERY | {"initial_kwh": 12}, prices=100)
    assert kwh[0] == pytest.approx(-1)
    assert "outside 0 to 10 kWh" in warning


def test_an_appliances_profile_is_resampled_and_a_started_one_is_not_offered():
    washer, outlook = parse_device(WASHER), Outlook(TimeGrid(START, 8, 30), None)
    assert washer.offer(outlook).offer.max_energy_kwh == pytest.approx([0.6, 0.3])
    assert washer.offer(outlook, Condition(0.2)).offer is None


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (HOUSE | {"min_temp_c": 24}, r'device "hp": min_temp_c \(24\) is above max_temp_c \(23\)'),
        (HOUSE | {"capacity_kwh": 3}, 'did you mean "capacity_kwh_per_k"'),
        (HOUSE | {"type": "heatpump"}, 'did you mean "heat_pump"'),
        (HOUSE | {"cop": True}, "cop: must be a number"),
        (HOUSE | {"sg_ready": "1.0", "curve": "optimal"}, "takes no curve"),
        (HOUSE | {"boost_k": 2}, "boost_k needs sg_ready"),
        (EV | {"departure": EV["arrival"]}, "is not after arrival"),
        (BATTERY | {"charge_efficiency": 95}, "charge_efficiency: .* 1"),
        (WASHER | {"profile_kwh": [0.2, float("nan")]}, r"profile_kwh\[1\]"),
    ],
)
def test_a_bad_device_is_refused_with_its_name_the_field_and_the_cause(fields, message):
    with pytest.raises(InputError, match=message):
        parse_device(fields)
