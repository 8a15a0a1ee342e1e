import numpy as np
import pytest

from flexoffer import (
    Goal,
    InputError,
    Schedule,
    TimeGrid,
    check_schedule,
    plan,
    to_electricity,
    to_heat,
)
from tests.library.milp import START, offer

PARTS = {
    "total_energy": {"min_kwh": 3, "max_kwh": 7},
    "polygons": [[(0, 0), (0, 4)], [(0, 1), (0, 4), (4, 0), (4, 3)]],
    "state": {"initial": 1, "low": 1, "high": 3, "retention": 0.8, "gain": 0.5, "unit": "°C"},
    "deviation_prices": {"increase_eur_per_kwh": 0.002},
}


def heat_offer(cop):
    return offer([2, 2], max_energy_kwh=[4, 4], vector="heat", cop=cop, **PARTS)


def test_one_cop_divides_every_corner_as_algorithm_5_does():
    electric = to_electricity(heat_offer(4))
    assert electric.polygons == [[(0, 0), (0, 1)], [(0, 0.25), (0, 1), (1, 0), (1, 0.75)]]
    assert (to_heat(electric), electric.state.unit) == (heat_offer(4), "°C")


@pytest.mark.parametrize("cop", [3.65, [2, 4]])
def test_heat_and_electricity_allow_the_same_schedules_and_cost_the_same(cop):
    heat, rng = heat_offer(cop), np.random.default_rng(0)
    electric, verdicts = to_electricity(heat), set()
    for kwh in rng.uniform(-0.2, 4.2, (200, 2)):
        valid = check_schedule(heat, Schedule(start=START, energy_kwh=kwh)) is None
        assert (
            check_schedule(electric, Schedule(start=START, energy_kwh=kwh / cop)) is None
        ) == valid
        verdicts.add(valid)
    assert verdicts == {True, False}
    goal = Goal(grid=TimeGrid(START, 2, 60), price_eur_per_mwh=[30, 200])
    assert plan([electric], goal).value == pytest.approx(plan([heat], goal).value)


def test_an_offer_with_no_cop_cannot_count_heat():
    with pytest.raises(InputError, match="has no cop"):
        to_heat(offer([1], max_energy_kwh=[1]))


def test_a_changed_copy_is_checked_against_its_own_limits():
    wide = offer([1], max_energy_kwh=[2])
    narrow = wide.model_copy(update={"max_energy_kwh": np.array([1.0])})
    assert (
        check_schedule(narrow, Schedule(start=START, energy_kwh=[2])).constraint == "max_energy_kwh"
    )
