from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ortools.linear_solver import pywraplp

from flexoffer import FlexOffer, Goal, State, TimeGrid, plan

START = datetime(2024, 1, 16, tzinfo=UTC)


def offer(default, id="a", **fields):
    return FlexOffer(
        id=id,
        earliest_start=START,
        default_schedule={"start": START, "energy_kwh": default},
        **fields,
    )


def planned(offers, prices):
    return plan(offers, Goal(grid=TimeGrid(START, len(prices)), price_eur_per_mwh=prices))


def lp_optimum(store, prices):
    lp, state, asked = pywraplp.Solver.CreateSolver("GLOP"), store.state, store.deviation_prices
    level, cost = state.initial, 0
    for t, default in enumerate(store.default_schedule.energy_kwh.tolist()):
        charge, discharge = lp.NumVar(0, store.max_energy_kwh[t], ""), lp.NumVar(0, 1, "")
        more, less = lp.NumVar(0, 9, ""), lp.NumVar(0, 9, "")
        before, level = level, lp.NumVar(state.low[t], state.high[t], "")
        lp.Add(
            level
            == state.retention * before
            + state.gain * charge
            - state.discharge_gain * discharge
            + state.drift
        )
        lp.Add(charge - discharge == default + more - less)
        cost += (
            (charge - discharge) * float(prices[t] / 1000)
            + asked.increase_eur_per_kwh * more
            + asked.decrease_eur_per_kwh * less
        )
    lp.Add(level >= state.final_low)
    lp.Minimize(cost)
    assert lp.Solve() == lp.OPTIMAL
    return lp.Objective().Value()


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.integers(0, 2**32),
    st.integers(1, 96),
    st.sampled_from([0.001, 0.4, 0.99, 1.0]),
    st.booleans(),
    st.sampled_from([0.0, 0.03]),
)
def test_the_price_response_costs_what_an_lp_finds(seed, slices, retention, lossy, ask):
    rng = np.random.default_rng(seed)
    default = rng.uniform(-1, 1, slices)
    physics = {
        "initial": 3,
        "retention": retention,
        "gain": 0.9,
        "discharge_gain": 1.1 if lossy else 0.9,
        "drift": 0.1,
    }
    path = State(low=0, high=0, **physics).replay(default)
    bounds = {
        "low": path - rng.uniform(0, 2, slices),
        "high": path + rng.uniform(0, 2, slices),
        "final_low": path[-1] - 0.01,
    }
    asked = {"increase_eur_per_kwh": ask, "decrease_eur_per_kwh": ask / 2}
    store = offer(
        default,
        min_energy_kwh=-1,
        max_energy_kwh=rng.uniform(1, 2, slices),
        state=physics | bounds,
        deviation_prices=asked,
    )
    # With losses the LP could burn energy at a negative price, which no battery does.
    prices = rng.uniform(40 if lossy else -100, 300, slices)
    energy = planned([store], prices).schedules["a"].energy_kwh
    cost = (
        prices @ energy / 1000
        + np.maximum(ask * (energy - default), ask / 2 * (default - energy)).sum()
    )
    assert cost == pytest.approx(lp_optimum(store, prices), abs=1e-6)


def test_an_ev_takes_the_cheapest_slices_and_stays_put_at_a_flat_price():
    ev = offer([0, 1, 2], max_energy_kwh=[2, 2, 2], total_energy={"min_kwh": 3, "max_kwh": 3})
    assert planned([ev], [20, 90, 10]).schedules["a"].energy_kwh == pytest.approx([1, 0, 2])
    assert planned([ev], [50, 50, 50]).schedules["a"] == ev.default_schedule


@pytest.mark.parametrize(("ask", "minutes"), [(0, 30), (1, 0)])
def test_an_appliance_moves_only_if_that_pays_its_price(ask, minutes):
    run = offer(
        [1, 2],
        min_energy_kwh=[1, 2],
        max_energy_kwh=[1, 2],
        latest_start=START + timedelta(minutes=30),
        deviation_prices={"shift_eur_per_hour": ask},
    )
    assert planned([run], [90, 80, 30, 10]).schedules["a"].start == START + timedelta(
        minutes=minutes
    )


def test_heat_is_bought_where_price_over_cop_is_least():
    heat = offer(
        [1, 0],
        max_energy_kwh=[1, 1],
        total_energy={"min_kwh": 1, "max_kwh": 1},
        vector="heat",
        cop=[2, 4],
    )
    assert planned([heat], [50, 80]).schedules["a"].energy_kwh == pytest.approx([0, 1])


def test_a_full_battery_does_not_burn_energy_at_a_negative_price():
    store = {"initial": 1, "low": 0, "high": 1, "gain": 0.9, "discharge_gain": 1.1, "final_low": 1}
    battery = offer([0], min_energy_kwh=-1, max_energy_kwh=[1], state=store)
    assert planned([battery], [-100]).schedules["a"].energy_kwh == pytest.approx([0])


def test_offers_that_cannot_be_planned_are_named_and_the_rest_are_planned():
    result = planned(
        [
            offer([1], "good", max_energy_kwh=[1]),
            offer([2], "broken", max_energy_kwh=[1]),
            offer([1, 1], "long", max_energy_kwh=[1, 1]),
            offer([1], "stepped", max_energy_kwh=[1], switching={"modes": [{"name": "on"}]}),
        ],
        [10],
    )
    assert list(result.schedules) == ["good"]
    assert "max_energy_kwh" in result.unplanned["broken"]
    assert "to 2024-01-16T00:15Z" in result.unplanned["long"]
    assert "switching.modes" in result.unplanned["stepped"]


def test_a_charger_gets_nothing_or_at_least_its_minimum():
    ev = offer(
        [1.5, 1, 0],
        max_energy_kwh=[2, 2, 2],
        min_active_energy_kwh=1,
        total_energy={"min_kwh": 2.5, "max_kwh": 2.5},
    )
    assert planned([ev], [90, 20, 10]).schedules["a"].energy_kwh == pytest.approx([0, 1, 1.5])


def test_a_polygon_ties_a_slice_to_the_energy_before_it():
    tied = offer(
        [1, 0.5], max_energy_kwh=[1, 2], polygons=[[(0, 0), (0, 1)], [(0, 2), (1, 0.5), (1, 2)]]
    )
    assert planned([tied], [20, 10]).schedules["a"].energy_kwh == pytest.approx([0, 2])


def test_a_mean_floor_stops_a_store_from_filling_only_at_the_end():
    state = {
        "initial": 0,
        "low": 0,
        "high": 2,
        "final_low": 2,
        "means": [{"first_slice": 0, "end_slice": 2, "low": 1.5}],
    }
    room = offer([2, 0], max_energy_kwh=[2, 2], state=state)
    assert planned([room], [90, 10]).schedules["a"].energy_kwh == pytest.approx([1, 1])


def test_a_lossy_store_keeps_its_total_too():
    state = {"initial": 0, "low": 0, "high": 9, "gain": 0.8, "discharge_gain": 1.25}
    battery = offer(
        [0, 0],
        min_energy_kwh=-1,
        max_energy_kwh=[1, 1],
        state=state,
        total_energy={"min_kwh": 0, "max_kwh": 0.18},
    )
    # A round trip returns 64%, so losing 0.18 kWh allows a charge of 0.5.
    assert planned([battery], [10, 90]).schedules["a"].energy_kwh == pytest.approx([0.5, -0.32])
