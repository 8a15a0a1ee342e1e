"""Perfect foresight, against cases worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from flexoffer.simulator import SimulatedRoom
from flexoffer.simulator.foresight import perfect_foresight
from tests.foa.fleet import BATTERY, EV, HOUR, HOUSE, START, WASHER
from tests.library.simulator.cases import PUMP, case, true_physics


@pytest.fixture
def calm(monkeypatch):
    """Each house meets exactly the case's weather."""
    monkeypatch.setattr(SimulatedRoom, "weather_error_k", lambda *_: 0.0)


def test_an_ev_and_an_appliance_move_to_the_cheapest_hours():
    best = perfect_foresight(case([200, 100, 20, 50], EV, WASHER))
    # 4 kWh at 200 and 2 at 100 become 4 at 20 and 2 at 50. The washer's 0.9 go from 200 to 20.
    assert (best.devices, best.unsteered_cost_eur) == (2, approx(1.0 + 0.18))
    assert best.metered_saving_eur == approx(0.82 + 0.162)


def test_a_device_with_nothing_to_offer_saves_nothing():
    best = perfect_foresight(case([200, 20], EV, start=START + 9 * HOUR))
    assert (best.devices, best.metered_saving_eur) == (1, 0)


def test_a_battery_trades_at_its_true_efficiencies_net_of_wear():
    own = case([50, 250], BATTERY | {"wear_eur_per_kwh": 0.02})
    sold_kwh = 4 * np.prod(true_physics(own).efficiencies)
    assert sold_kwh != approx(4 * 0.95**2, rel=1e-4)
    assert perfect_foresight(own).metered_saving_eur == approx(sold_kwh * (0.25 - 0.02) - 4 * 0.05)


@pytest.mark.usefixtures("calm")
def test_a_house_stores_heat_for_the_dear_hour_by_its_true_parameters():
    own = case([10, 500], HOUSE | {"max_power_kw": 20, "margin_k": 1.9})
    house = true_physics(own)
    resistance, hours = (
        house.resistance_k_per_kw,
        house.resistance_k_per_kw * house.capacity_kwh_per_k,
    )
    # It coasts through the second hour and ends at 21 °C, so it must begin that hour warmer.
    # The cheapest way there is to coast for three slices too, and heat only in the fourth.
    needed_c, coasted_c = 21 * np.exp(1 / hours), 21 * np.exp(-1 / hours)
    heat_kwh = (needed_c - coasted_c) / (1 - np.exp(-0.25 / hours)) / resistance / 4
    best = perfect_foresight(own)
    assert best.unsteered_cost_eur == approx(21 / resistance / house.cop * (0.01 + 0.5))
    assert best.metered_cost_eur == approx(heat_kwh / house.cop * 0.01)
    assert best.left_at_the_end_eur == approx(0, abs=1e-6)


@pytest.mark.usefixtures("calm")
@pytest.mark.parametrize("pump", [HOUSE, PUMP])
def test_over_days_from_any_hour_a_flat_price_leaves_a_house_nothing_to_gain(pump):
    own = case([100] * 60, pump | {"preferred_temp_c": 21}, start=START + 17 * HOUR)
    house, best = true_physics(own), perfect_foresight(own)
    assert best.unsteered_kwh == approx(60 * 21 / house.resistance_k_per_kw / house.cop)
    assert abs(best.metered_saving_eur) < 0.002 * best.unsteered_cost_eur


@pytest.mark.usefixtures("calm")
def test_a_thermostats_programme_is_carried_across_midnight():
    setback = {"start": "22:00", "end": "06:00", "thermostat_c": 20}
    own = case(
        [100] * 26,
        HOUSE | {"timezone": "UTC", "comfort": [setback], "initial_temp_c": 20, "thermostat_c": 21},
    )
    house = true_physics(own)
    # It starts and ends at 20 °C, so it buys what it loses. That is 16 hours at 21 and 10 at 20,
    # but for the hour or two in which it warms up or cools down.
    lost_kwh = (16 * 21 + 10 * 20) / house.resistance_k_per_kw
    assert perfect_foresight(own).unsteered_kwh == approx(lost_kwh / house.cop, rel=0.005)
