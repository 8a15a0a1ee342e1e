"""The array form of stores, their corridors and their LP rows, on cases worked out by hand."""

from hashlib import sha256

import numpy as np
import pytest
from ortools.linear_solver import pywraplp
from pytest import approx

from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.arrays import stores_of
from flexoffer.stores.corridor import Corridor
from flexoffer.stores.lp import add_store
from tests.library.aggregation.generated import GRID, offer

INF = np.inf
HEATER = offer(
    "heater",
    [4, 4],
    first=1,
    max_energy_kwh=[8, 8],
    vector="heat",
    cop=[2, 4],
    state={
        **{"initial": 20, "low": 18, "high": 22, "final_low": 19},
        **{"retention": 0.5, "gain": 0.5, "drift": 8},
        "means": [{"first_slice": 0, "end_slice": 2, "low": 19.5}],
    },
)
CAR = offer("car", [2, 1], max_energy_kwh=[3, 3], total_energy={"min_kwh": 3, "max_kwh": 4})
PANELS = offer("panels", [-1], min_energy_kwh=-1, max_energy_kwh=[0])
BATTERY = offer(
    "battery",
    [0, 0],
    min_energy_kwh=-5,
    max_energy_kwh=[5, 5],
    state={"initial": 2, "low": 0, "high": 4, "gain": 0.8, "discharge_gain": 1.25},
)


def test_a_state_is_restated_for_electricity_and_rests_outside_its_offer():
    store = stores_of([HEATER], np.array([1]), 4).single(0)
    assert store.most_kwh.tolist() == [0, 4, 2, 0]
    assert store.gain.tolist() == [1, 1, 2, 1]
    assert store.retention.tolist() == [1, 0.5, 0.5, 1]
    assert store.low.tolist() == [-INF, 18, 19, -INF]
    assert (store.mean_spans.tolist(), store.mean_low.tolist()) == ([[1, 3]], [19.5])


def test_a_total_is_a_store_that_does_not_leak_and_plain_bounds_tie_nothing():
    stores = stores_of([CAR, PANELS])
    assert stores.levels(np.array([[2.0, 1], [-1, 0]])).tolist() == [[2, 3], [-1, -1]]
    assert stores.low.tolist() == [[-INF, 3], [-INF, -INF]]
    assert stores.high[0].tolist() == [INF, 4]
    assert stores.tied.tolist() == [True, False]


def test_final_bounds_can_be_left_out():
    assert stores_of([HEATER, CAR], final_bounds=False).low.tolist() == [[18, 18], [-INF, -INF]]


def test_a_corridor_counts_losses_on_each_side_of_the_plan():
    offers = [BATTERY, HEATER]
    corridor = Corridor.of(
        AlignedOffers.on_grid(GRID, offers, [o.default_schedule for o in offers])
    )
    # The battery can store 2 kWh more or less: it draws 2 / 0.8, or gives 2 / 1.25.
    assert corridor.change_kwh(corridor.rise)[0, 0] == approx(2.5)
    assert corridor.change_kwh(-corridor.fall)[0, 0] == approx(-1.6)
    assert corridor.steps_for(corridor.change_kwh(-corridor.fall)) == approx(-corridor.fall)
    # The heater's plan holds 20 in two slices whose mean may fall to 19.5.
    assert corridor.mean_slack.tolist() == [[0], [1]]


@pytest.mark.parametrize(
    ("device", "prices", "cheapest_kwh"),
    [
        (CAR, [2, 1], [0, 3]),
        (BATTERY, [1, 10], [2.5, -3.2]),
        # The mean needs 39 from levels of 18 + a and 17 + a / 2 + 2·b, and b is at most 2.
        (HEATER, [1, 1], [0, 2]),
        # Without b, the final floor of 19 needs a = 4.
        (HEATER, [1, 100], [4, 0]),
    ],
)
def test_a_stores_rows_allow_its_cheapest_schedule_and_none_cheaper(device, prices, cheapest_kwh):
    store, model = stores_of([device]).single(0), pywraplp.Solver.CreateSolver("GLOP")
    energy = [model.NumVar(*each, "") for each in zip(store.least_kwh, store.most_kwh, strict=True)]
    add_store(model, store, [[(each, 1)] for each in energy])
    model.Minimize(sum(price * each for price, each in zip(prices, energy, strict=True)))
    assert model.Solve() == model.OPTIMAL
    assert [each.solution_value() for each in energy] == approx(cheapest_kwh)


def test_offers_are_packed_into_the_bytes_that_the_release_stored():
    switching = {"modes": [{"name": "on"}], "switch_cost_eur": 0.1}
    boiler = offer("boiler", [1], modes=["on"], max_energy_kwh=[1], switching=switching)
    priced = offer(
        "priced",
        [1],
        max_energy_kwh=[2],
        polygons=[[(0, 0), (0, 2)]],
        deviation_prices={"increase_eur_per_kwh": [0.1], "decrease_eur_per_kwh": 0.2},
        unsteered_schedule={"start": GRID.start, "energy_kwh": [2]},
    )
    packed = b"".join(b"".join(o.packed) for o in (HEATER, CAR, BATTERY, boiler, priced))
    assert sha256(packed).hexdigest()[:16] == "0f47cf000965e386"
