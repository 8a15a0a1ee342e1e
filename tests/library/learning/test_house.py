import numpy as np
import pytest

from flexoffer import TimeGrid
from flexoffer.devices.base import Outlook
from flexoffer.devices.registry import parse_device
from flexoffer.learning import CannotLearn
from flexoffer.learning.house import fit_history
from flexoffer.learning.stretches import HouseHistory
from tests.foa.fleet import HOUSE, START
from tests.library.learning.houses import history


@pytest.mark.parametrize(
    "sensor",
    [
        {},
        {"noise_k": 0.3},
        {"step_k": 0.5, "swing_k": 0.83},
        {"step_k": 1, "noise_k": 0.1},
        {"wind_k": 1, "noise_k": 0.05},
    ],
)
def test_noise_steps_and_unlogged_weather_do_not_bias_the_fit(sensor):
    fits = [fit_history(history(seed=seed, **sensor)) for seed in range(3)]
    assert np.mean([fit.resistance_k_per_kw for fit in fits]) == pytest.approx(5, rel=0.02)
    assert np.mean([fit.capacity_kwh_per_k for fit in fits]) == pytest.approx(8, rel=0.03)


def test_the_sun_and_steady_gains_are_told_from_the_heating():
    fit = fit_history(history(aperture=4, gains=0.5, noise_k=0.05))
    found = fit.resistance_k_per_kw, fit.solar_aperture_m2, fit.internal_gains_kw
    assert found == pytest.approx((5, 4, 0.5), rel=0.08)


def test_the_error_of_a_true_model_is_the_noise_of_two_readings():
    fit = fit_history(history(noise_k=0.1))
    assert fit.error_k == pytest.approx(0.1 * 2**0.5, rel=0.15)
    assert fit.naive_error_k > 3 * fit.error_k
    assert fit.left_out_hours == pytest.approx(60, abs=0.5)


def test_the_error_shows_a_change_in_the_part_that_is_left_out():
    rows = history()
    rows.heat_kw[-240:] *= 1.1  # 0.4 kW that never arrives, for three hours, in 8 kWh/K.
    assert fit_history(rows).error_k == pytest.approx(0.15, rel=0.3)


def test_gaps_and_uneven_steps_change_nothing():
    rows = history()
    rows.heat_kw[100:140], rows.indoor_c[300:420:2], rows.outdoor_c[500] = np.nan, np.nan, np.nan
    halves = np.sort(np.append(np.arange(960), np.arange(600, 700)))
    repeated = np.diff(halves, prepend=-1) == 0
    hours, indoor, outdoor, heat = (column[halves] for column in rows[:4])
    fit = fit_history(
        HouseHistory(hours + 0.1 * repeated, np.where(repeated, np.nan, indoor), outdoor, heat)
    )
    assert (fit.resistance_k_per_kw, fit.capacity_kwh_per_k) == pytest.approx((5, 8), rel=0.002)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (history(days=1), "too little history"),
        (history(days=1).part(slice(1)), "too little history"),
        (history(swing_k=0), "too flat"),
        (history(swing_k=0, noise_k=0.3), "too flat"),
        (history(swing_k=0, wind_k=2, step_k=0.1), "too flat"),
        (history(days=3)._replace(heat_kw=np.zeros(288)), "never runs"),
        (history(days=3)._replace(heat_kw=-history(days=3).heat_kw), "does not warm|too flat"),
    ],
)
def test_a_history_that_cannot_tell_gets_a_message(rows, message):
    with pytest.raises(CannotLearn, match=message):
        fit_history(rows)


def test_a_pump_offers_the_fitted_house_narrowed_by_the_error():
    fit = fit_history(history(r=6, c=10, noise_k=0.2))
    pump = fit.applied_to(parse_device(HOUSE | {"margin_k": 0.1}))
    state = pump.offer(Outlook(TimeGrid(START, 8), None, np.zeros(8))).offer.state
    assert state.low == pytest.approx(19.1 + fit.error_k)
    assert state.high == pytest.approx(22.9 - fit.error_k)
    assert state.retention == pytest.approx(np.exp(-0.25 / 60), abs=2e-4)
