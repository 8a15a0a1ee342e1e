from datetime import timedelta

import numpy as np
import pytest

from flexoffer import Goal, InputError, TimeGrid, plan
from flexoffer.aggregation import envelope
from tests.library.aggregation import generated
from tests.library.aggregation.generated import GRID, KINDS, QUARTER, START, fleet, offer


def reached(offers, grid):
    """By planning for each slice with a price in that slice alone."""

    def drawn(t, price):
        goal = Goal(grid=grid, price_eur_per_mwh=price * (np.arange(grid.slices) == t))
        return plan(offers, goal).load_kwh[t]

    return [np.array([drawn(t, price) for t in range(grid.slices)]) for price in (1e6, -1e6)]


@pytest.mark.parametrize("grid", [GRID, TimeGrid(START - QUARTER, 9, 60)], ids=["15", "60"])
def test_the_envelope_is_what_a_plan_for_one_slice_reaches(grid):
    kinds = [generated.room, generated.ev, generated.appliance]
    if grid is GRID:
        kinds += [generated.heat_room, generated.hourly_room, generated.battery]
    offers = fleet(np.random.default_rng(0), kinds, 12)
    assert np.array(envelope(offers, grid)) == pytest.approx(np.array(reached(offers, grid)))


@pytest.mark.parametrize("early_minutes", [10, 15])
def test_no_schedule_of_any_kind_of_offer_passes_the_envelope(early_minutes):
    offers = fleet(np.random.default_rng(1), KINDS, len(KINDS))
    grid = TimeGrid(START - timedelta(minutes=early_minutes), 7, 60)
    (least, most), (lowest, highest) = envelope(offers, grid), reached(offers, grid)
    assert (least <= lowest + 1e-7).all()
    assert (most >= highest - 1e-7).all()


def test_an_ev_that_is_short_of_time_must_draw_in_every_slice():
    ev = offer("a", [3, 3, 1], 1, max_energy_kwh=[3] * 3, total_energy={"min_kwh": 7, "max_kwh": 7})
    least, most = envelope([ev], TimeGrid(START, 3))
    assert (least.tolist(), most.tolist()) == ([0, 1, 1], [0, 3, 3])


def test_a_total_narrows_an_offer_that_also_has_a_state():
    state, total = {"initial": 0, "low": 0, "high": 9}, {"min_kwh": 0, "max_kwh": 2}
    both = offer("a", [1, 1], max_energy_kwh=[3, 3], state=state, total_energy=total)
    assert envelope([both], TimeGrid(START, 2))[1].tolist() == [2, 2]


def test_an_offer_with_a_broken_default_is_named():
    with pytest.raises(InputError, match='"a": its default schedule breaks'):
        envelope([offer("a", [3], max_energy_kwh=[2])], GRID)
