from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from benchmarks import reserve_direct
from benchmarks.reserve_fleet import appliances, reserve_prices
from flexoffer import FlexOffer, InputError, TimeGrid, check_schedule, electricity_kwh
from flexoffer.devices.base import Outlook
from flexoffer.devices.registry import parse_device
from flexoffer.directions import DECREASE, INCREASE, SIGNS
from flexoffer.markets.reserve.estimate import Prices, held_reserve, optimised_reserve, unsteered
from flexoffer.markets.reserve.product import Product

NOON, HOUR = datetime(2024, 1, 16, 11, tzinfo=UTC), timedelta(hours=1)
HOURS = TimeGrid(NOON, 12, 60)
BATTERY = {
    "type": "battery",
    "capacity_kwh": 10,
    "max_power_kw": 5,
    "charge_efficiency": 0.9,
    "discharge_efficiency": 0.8,
    "initial_kwh": 4,
}
PUMP = {
    "type": "heat_pump",
    "resistance_k_per_kw": 5,
    "capacity_kwh_per_k": 4,
    "cop": 3,
    "max_power_kw": 4,
    "min_temp_c": 20,
    "max_temp_c": 23,
    "initial_temp_c": 21,
}


def ev(first, end, kwh, kw, **more):
    times = {"arrival": NOON + first * HOUR, "departure": NOON + end * HOUR}
    return {"type": "ev", **times, "energy_kwh": kwh, "max_power_kw": kw} | more


def washer(earliest, latest, profile):
    times = {"earliest_start": NOON + earliest * HOUR, "latest_start": NOON + latest * HOUR}
    return {"type": "appliance", **times, "profile_kwh": profile, "profile_minutes": 60}


def outlook(grid):
    sun = 600 * np.sin(np.linspace(1.5, 7, grid.slices)).clip(0)
    return Outlook(grid, None, np.zeros(grid.slices), sun)


def offers_of(grid, *fields):
    devices = (parse_device({"id": f"d{n}"} | each) for n, each in enumerate(fields))
    return [device.offer(outlook(grid)).offer for device in devices]


def held(grid, offers, hours, rebound=None):
    product = Product(grid, hours * HOUR, None if rebound is None else rebound * HOUR)
    return held_reserve(offers, unsteered(offers), product)


def prices_on(grid):
    return Prices(90 + 60 * np.sin(np.linspace(0, 11, grid.slices)), reserve_prices(grid))


def drawn_kwh(offer, schedule, grid):
    load, first = np.zeros(grid.slices), (schedule.start - grid.start) // grid.step
    load[first : first + offer.slices] = electricity_kwh(offer, schedule)
    return load


def assert_every_call_is_kept(reserve, exactly=False, check=lambda called: None):
    grid, offers, baseline = reserve.product.grid, reserve.fleet.offers, reserve.fleet.baseline
    assert reserve.amounts_kw.any()
    for direction, first in np.argwhere(reserve.amounts_kw).tolist():
        call, called = reserve.product.calls[first], reserve.called(first, direction)
        total = np.zeros(grid.slices)
        check(called)
        for offer in offers:
            own, usual = called[offer.id], baseline[offer.id]
            assert check_schedule(offer, own) is None, (offer.id, call, direction)
            change = drawn_kwh(offer, own, grid) - drawn_kwh(offer, usual, grid)
            assert not np.delete(change, np.s_[first : call.back]).round(3).any(), (offer.id, call)
            if offer.state and not offer.switching:
                levels = [offer.state.replay(each.energy_kwh)[-1] for each in (own, usual)]
                assert levels[0] == approx(levels[1], abs=1e-4), (offer.id, call)
            total += change
        delivered = SIGNS[direction] * total[first : call.end] / grid.slice_hours
        offered = reserve.amounts_kw[direction, first]
        assert delivered.min() > offered - 1e-5, (call, direction)
        assert not exactly or delivered == approx(offered, abs=1e-3)


@pytest.mark.parametrize("minutes", [15, 30, 60])
def test_a_battery_sustains_its_free_capacity_and_its_charge_over_the_duration(minutes):
    grid = TimeGrid.between(NOON, NOON + 6 * HOUR, minutes)
    reserve = held(grid, offers_of(grid, BATTERY), 2)
    assert reserve.amounts_kw[:, 0] == approx([6 / 0.9 / 2, 4 * 0.8 / 2], rel=2e-4)
    assert not reserve.amounts_kw[:, -120 // minutes :].any()  # No time is left to return.


def test_a_short_rebound_limits_a_call_to_what_can_be_undone_in_it():
    reserve = held(HOURS, offers_of(HOURS, BATTERY | {"max_power_kw": 2}), 2, rebound=1)
    assert reserve.amounts_kw[:, 3] == approx([2 / 0.8 / 0.9 / 2, 2 * 0.9 * 0.8 / 2], rel=2e-4)


def test_a_room_sustains_the_power_that_takes_it_to_its_limit():
    reserve = held(HOURS, offers_of(HOURS, PUMP), 2)
    kelvin_per_kw = 3 * 5 * (1 - np.exp(-2 / 20))
    assert reserve.baseline_kw == approx(21 / 5 / 3)
    assert reserve.amounts_kw[:, 2] == approx([2 / kelvin_per_kw, 1 / kelvin_per_kw], rel=2e-4)


@pytest.mark.parametrize(
    "pair",
    [
        (ev(0, 6, 2, 2), ev(1, 6, 2, 2)),
        (ev(0, 6, 2, 2, min_power_kw=1.4), ev(1, 6, 2, 2, min_power_kw=1.4)),
        (washer(0, 5, [2]), washer(1, 5, [2])),
        (washer(0, 5, [2]), ev(1, 6, 2, 2)),
    ],
)
def test_two_devices_that_last_an_hour_each_take_turns_for_two(pair):
    assert [held(HOURS, offers_of(HOURS, one), 2).amounts_kw[DECREASE, 0] for one in pair] == [0, 0]
    assert held(HOURS, offers_of(HOURS, *pair), 2).amounts_kw[DECREASE, 0] == approx(2)


def test_an_appliance_that_has_begun_or_cannot_finish_in_time_stays_put():
    offers = offers_of(HOURS, washer(1, 5, [2, 1]))
    assert held(HOURS, offers, 1).amounts_kw[DECREASE, :4] == approx([0, 2, 0, 0])
    assert not held(HOURS, offers, 1, rebound=1).amounts_kw.any()


def test_curtailed_panels_need_no_rebound():
    panels = {"type": "pv", "peak_kw": 5, "latitude_deg": 40, "longitude_deg": 0}
    reserve = held(HOURS, offers_of(HOURS, panels), 2, rebound=0)
    assert reserve.amounts_kw[INCREASE, 0] == approx(-reserve.baseline_kw[:2].max())
    assert reserve.amounts_kw[INCREASE, 0] > 1


def test_a_blocked_sg_ready_pump_sheds_its_load_for_no_longer_than_its_rules_allow():
    pump = PUMP | {"sg_ready": "1.0", "capacity_kwh_per_k": 20}
    assert held(HOURS, offers_of(HOURS, pump), 2).amounts_kw[DECREASE, 1] == approx(21 / 5 / 3)
    assert held(HOURS, offers_of(HOURS, pump), 3).amounts_kw[DECREASE, 1] == 0


def linear_offers(grid):
    made = [device.offer(outlook(grid)).offer for device in appliances(3, seed=4)]
    lossless = BATTERY | {"charge_efficiency": 1, "discharge_efficiency": 1}
    return made + offers_of(grid, lossless, ev(2, 9, 11, 3.7))


@pytest.mark.parametrize(("minutes", "blocks", "rebound"), [(60, 3, 12), (30, 4, 2)])
def test_a_held_baseline_gives_the_direct_models_reserve(minutes, blocks, rebound):
    grid = TimeGrid.between(NOON, NOON + 12 * HOUR, minutes)
    offers, product = linear_offers(grid), Product(grid, blocks * grid.step, rebound * grid.step)
    table, baseline = prices_on(grid).table, unsteered(offers)
    direct = reserve_direct.solve(offers, grid, (blocks, rebound), table, baseline)
    reserve = held_reserve(offers, baseline, product)
    assert reserve.amounts_kw == approx(direct.amounts_kw, rel=3e-4, abs=1e-4)
    assert_every_call_is_kept(reserve, exactly=True)


def test_a_floor_under_the_mean_is_kept_at_little_loss():
    offers = offers_of(HOURS, PUMP | {"preferred_temp_c": 21})
    direct = reserve_direct.solve(offers, HOURS, (2, 3), prices_on(HOURS).table, unsteered(offers))
    reserve = held(HOURS, offers, 2, rebound=3)
    assert (reserve.amounts_kw < direct.amounts_kw + 1e-5).all()
    assert reserve.amounts_kw.sum(axis=1) == approx(direct.amounts_kw.sum(axis=1), rel=0.01)
    assert_every_call_is_kept(reserve)


@pytest.mark.parametrize("rebound", [2, 12])
def test_an_optimised_schedule_gains_what_the_direct_models_does(rebound):
    offers, prices = linear_offers(HOURS), prices_on(HOURS)
    product = Product(HOURS, 2 * HOUR, rebound * HOUR)
    best = reserve_direct.solve(offers, HOURS, (2, rebound), prices.table).value_eur
    cheapest = optimised_reserve(offers, product, Prices(prices.table[0], 0 * prices.table[1:]))
    reserve = optimised_reserve(offers, product, prices)
    value = reserve.energy_cost_eur(prices) - reserve.earnings_eur(prices)
    missed = (value - best) / (cheapest.energy_cost_eur(prices) - best)
    assert -1e-5 < missed < reserve.gap + 2e-4 < 0.011
    assert cheapest.energy_cost_eur(prices) - cheapest.earnings_eur(prices) > value + 0.01


def test_an_owner_who_asks_more_than_the_reserve_earns_keeps_the_default():
    asked = {"deviation_prices": {"increase_eur_per_kwh": 1, "decrease_eur_per_kwh": 1}}
    product, prices = Product(HOURS, 2 * HOUR), prices_on(HOURS)
    reserve = optimised_reserve(offers_of(HOURS, PUMP | asked), product, prices)
    assert reserve.baseline_kw == approx(21 / 5 / 3, abs=0.01)


def every_kind(grid):
    return offers_of(
        grid,
        BATTERY | {"wear_eur_per_kwh": 0.01},
        PUMP | {"preferred_temp_c": 21, "cop_per_k": 0.05},
        PUMP | {"polygons": True},
        PUMP | {"sg_ready": "1.0", "capacity_kwh_per_k": 12},
        ev(1, 7, 9, 3.7, min_power_kw=1.4),
        washer(1, 4, [1, 2]),
        {"type": "fridge"},
        {"type": "pv", "peak_kw": 5, "latitude_deg": 40, "longitude_deg": 0},
    )


@pytest.mark.parametrize(("optimised", "rebound"), [(False, None), (True, 2 * HOUR)])
def test_every_kind_of_offer_keeps_every_call(optimised, rebound):
    offers = every_kind(grid := TimeGrid(NOON, 16, 30))
    product, table = Product(grid, HOUR, rebound), prices_on(grid).table
    if optimised:
        reserve = optimised_reserve(offers, product, Prices(table[0] - 60, table[1:]))
    else:
        reserve = held_reserve(offers, unsteered(offers), product)
    assert not reserve.fleet.left_out
    assert all(check_schedule(o, reserve.fleet.baseline[o.id]) is None for o in offers)
    assert_every_call_is_kept(reserve)


@pytest.mark.parametrize(("paid", "hour"), [(30, 0), (50, 3)])
def test_an_appliance_runs_in_a_dearer_hour_if_its_reserve_there_pays_for_that(paid, hour):
    energy, reserve_prices = np.array([60, *[100] * 11]), np.zeros((2, 12))
    reserve_prices[DECREASE, 3] = paid
    offers, prices = offers_of(HOURS, washer(0, 5, [2])), Prices(energy, reserve_prices)
    assert optimised_reserve(offers, Product(HOURS, HOUR), prices).baseline_kw[hour] == 2


def test_an_appliance_stays_in_the_cheap_hour_if_it_could_not_be_called_in_the_paid_one():
    reserve_prices = np.zeros((2, 12))
    reserve_prices[DECREASE, 5] = 500  # Its last start, from which it cannot be put off.
    prices = Prices(np.array([60, *[100] * 11]), reserve_prices)
    offers = offers_of(HOURS, washer(0, 5, [2]))
    assert optimised_reserve(offers, Product(HOURS, HOUR), prices).baseline_kw[0] == 2


def test_an_offer_on_other_slices_counts_as_load_and_is_named():
    quarters = FlexOffer(
        id="fine",
        earliest_start=NOON,
        max_energy_kwh=[1] * 4,
        default_schedule={"start": NOON, "energy_kwh": [0.5] * 4},
    )
    reserve = held(HOURS, [quarters], 1)
    assert (reserve.baseline_kw[0], reserve.amounts_kw.max()) == (2, 0)
    assert "60-minute slices" in reserve.fleet.left_out["fine"]


def test_a_negative_reserve_price_is_refused():
    with pytest.raises(InputError, match="the decrease price must be 0 or more, not -3"):
        Prices(np.zeros(2), np.array([[1, 1], [2, -3]]))
