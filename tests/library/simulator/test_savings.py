"""Savings and comfort, against cases worked out by hand."""

from dataclasses import replace

import numpy as np
from pytest import approx

from flexoffer.devices.signals import Command
from flexoffer.simulator.comfort import comfort_breaches, kelvin_hours, mean_temp_change_k
from flexoffer.simulator.recorder import Recorder, Trace, Twins
from flexoffer.simulator.savings import delivery_error, measure_savings
from tests.foa.fleet import BATTERY, EV, FRIDGE, HOUR, START
from tests.library.simulator.cases import PUMP, case, true_physics


def steered(case, *commands):
    """The twins of a case whose only device gets these commands."""
    recorder, (key,) = Recorder(case), case.devices
    for command in commands:
        recorder.advance_to((command.start - case.grid.start) // case.grid.step)
        recorder.world[key].send(command)
    return recorder.compare()


def test_devices_that_nobody_steers_save_nothing():
    own = case([200, 20], PUMP, EV, BATTERY, FRIDGE)
    twins = Recorder(own, lead_in_slices=2).compare()
    savings = measure_savings(own, twins.values())
    assert savings.devices == 4
    assert savings.unsteered_cost_eur > 0.8  # The EV alone takes 4 kWh at 200.
    assert savings.metered_saving_eur == 0
    assert (mean_temp_change_k(twins.values()), comfort_breaches(own.grid, twins)) == (0, [])


def test_a_battery_saves_its_trade_plus_what_it_keeps_less_its_wear():
    own = case([50, 250], BATTERY | {"wear_eur_per_kwh": 0.02})
    charge, discharge = true_physics(own).efficiencies
    twins = steered(own, Command(START, None, power_kw=3), Command(START + HOUR, None, power_kw=-2))
    savings = measure_savings(own, twins.values())
    # It buys 3 kWh at 0.05 and sells 2 at 0.25. What it could still deliver is worth 0.15.
    left_eur = (3 * charge * discharge - 2) * 0.15
    assert (savings.metered_kwh, savings.metered_cost_eur) == approx((1, 0.15 - 0.5))
    assert (savings.left_at_the_end_eur, savings.wear_eur) == approx((left_eur, 0.04))
    assert savings.metered_saving_eur == approx(0.35 + left_eur - 0.04)


def test_an_ev_that_is_left_short_saves_nothing_at_a_flat_price_and_is_a_breach():
    own = case([100] * 4, EV)
    twins = steered(own, Command(START, None, power_kw=0))
    savings = measure_savings(own, twins.values())
    assert (savings.unsteered_cost_eur, savings.left_at_the_end_eur) == approx((0.6, -0.6))
    assert savings.metered_saving_eur == approx(0)
    assert comfort_breaches(own.grid, twins) == ["ann's EV left 6.00 kWh short"]


def test_a_colder_house_is_no_saving():
    own = case([100], PUMP | {"min_temp_c": 20.8})
    twins = steered(own, Command(START, None, "blocked", "1:0"))
    savings = measure_savings(own, twins.values())
    # The house loses 21 K / (5 K/kW) = 4.2 kW: 1.4 kWh at a COP of 3, or 0.53 K of its 8 kWh/K.
    assert (savings.unsteered_cost_eur, savings.metered_cost_eur) == approx((0.14, 0), rel=0.2)
    assert abs(savings.metered_saving_eur) < 0.02 * savings.unsteered_cost_eur
    end_c = twins["ann", "hp"].steered.level[-1]
    assert end_c == approx(21 - 0.53, abs=0.12)
    assert comfort_breaches(own.grid, twins) == [f"ann's hp fell to {end_c:.2f} °C, under 20.8"]


def test_stores_are_valued_at_the_price_and_in_the_weather_of_the_last_day():
    two_days = case([500] * 24 + [40] * 12 + [80] * 12, PUMP)
    own = replace(two_days, outdoor_c=np.repeat([-10.0, -10, 2, 6], 48))
    assert (own.closing_price_eur_per_kwh, own.closing_weather.outdoor_c) == approx((0.06, 4))


def test_comfort_counts_each_slices_worst_minute_and_no_breach_that_the_twin_has_too():
    own, none = case([100], PUMP), np.zeros(4)
    unsteered = Trace(none, np.full(5, 21.0), np.array([0, 0, 0.5, 0]), none, 0)
    levels = np.array([21.0, 23, 22, 20, 23])
    warm = Trace(none, levels, np.array([0, 0, 0.4, 0]), np.array([1.2, 0, 0.1, 0]), 0)
    twins = {("ann", "hp"): Twins(own.devices["ann", "hp"], warm, unsteered, 0)}
    assert kelvin_hours(own.grid, [warm]) == approx((1.2 + 0.4) / 4)
    assert mean_temp_change_k(twins.values()) == approx((1 + 1.5 + 0 + 0.5) / 4)
    assert comfort_breaches(own.grid, twins) == ["ann's hp rose to 24.20 °C, over 23"]


def test_errors_of_delivery_do_not_cancel_and_exports_count_as_energy():
    assert delivery_error(np.array([3.0, 5, -2]), np.array([4.0, 4, -2])) == approx(2 / 10)
