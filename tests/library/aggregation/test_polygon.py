import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexoffer import Schedule
from flexoffer.aggregation import aggregate
from tests.library.aggregation import generated
from tests.library.aggregation.generated import (
    GRID,
    KINDS,
    QUARTER,
    START,
    extreme,
    fleet,
    load,
    offer,
    offers_of,
    planned,
    split,
)


def joined(*members):
    (only,) = aggregate(members, method="polygon", groups=1)
    return only


def two_slices(id, first, corners, default, **fields):
    polygons = [[(0, first[0]), (0, first[1])], corners]
    return offer(id, default, max_energy_kwh=[20, 20], polygons=polygons, **fields)


def heat_pair():
    small = [(2, 4), (2, 8), (6, 6), (6, 2)]
    large = [(4, 8), (4, 16), (12, 8), (12, 4)]
    return (
        two_slices("a", (2, 6), small, [2, 4], vector="heat", cop=2),
        two_slices("b", (4, 12), large, [4, 8], vector="heat", cop=4),
    )


def test_start_alignment_adds_profiles_and_keeps_the_least_time_flexibility():
    a = offer(
        "a", [1, 1], 1, latest_start=START + 6 * QUARTER, min_energy_kwh=1, max_energy_kwh=[2, 3]
    )
    b = offer(
        "b", [2, 2], 2, latest_start=START + 5 * QUARTER, min_energy_kwh=2, max_energy_kwh=[4, 2]
    )
    both = joined(a, b)
    assert (both.offer.earliest_start, both.offer.time_flexibility) == (
        START + QUARTER,
        3 * QUARTER,
    )
    assert both.offer.min_energy_kwh == pytest.approx([1, 3, 2])
    assert both.offer.max_energy_kwh == pytest.approx([2, 7, 2])
    assert not both.tolerance_kwh.any()

    parts = both.disaggregate(Schedule(start=START + 3 * QUARTER, energy_kwh=[2, 4, 2]))
    assert (parts["a"].start, parts["b"].start) == (START + 3 * QUARTER, START + 4 * QUARTER)
    assert parts["a"].energy_kwh == pytest.approx([2, 1.5])
    assert parts["b"].energy_kwh == pytest.approx([2.5, 2])


def test_totals_add_up():
    a = offer("a", [1, 1], max_energy_kwh=[2, 2], total_energy={"min_kwh": 2, "max_kwh": 3})
    total = joined(a, offer("b", [1, 1], max_energy_kwh=[1, 4])).offer.total_energy
    assert (total.min_kwh, total.max_kwh) == pytest.approx((2, 3 + 5))


def test_heat_polygons_are_summed_corner_by_corner_in_electricity():
    assert joined(*heat_pair()).offer.polygons[1] == [(2, 4), (2, 8), (6, 5), (6, 2)]


def test_each_member_takes_the_schedules_relative_place_in_its_own_polygon():
    # Half way across, where the sum spans 3 to 6.5, and a fifth of the way up.
    parts = joined(*heat_pair()).disaggregate(Schedule(start=START, energy_kwh=[4, 3.7]))
    assert parts["a"].energy_kwh == pytest.approx([4, 3 + 4 / 5])
    assert parts["b"].energy_kwh == pytest.approx([8, 6 + 6 / 5])


def test_dependency_polygons_of_unlike_shape_are_summed_at_the_same_relative_energy():
    peak = two_slices("a", (0, 2), [(0, 0), (1, 4), (2, 0)], [0, 0])
    box = two_slices("b", (0, 4), [(4, 2), (0, 1), (0, 2), (4, 1)], [0, 1])
    corners = joined(peak, box).offer.polygons[1]
    assert max(corners, key=lambda corner: corner[1]) == pytest.approx((1 + 2, 4 + 2))
    assert {(0, 1), (0, 2), (6, 1), (6, 2)} <= set(corners)


def test_a_leaky_store_is_promised_too_much_and_gets_a_repaired_schedule():
    state = {"initial": 0, "low": 0, "high": 4, "retention": 0.5, "drift": -1}
    members = [offer(id, [1, 1, 1], max_energy_kwh=[5] * 3, state=state) for id in "ab"]
    # Two spare kWh each would last two more slices without the leak.
    parts = joined(*members).disaggregate(Schedule(start=START, energy_kwh=[6, 0, 0]))
    assert parts["a"].energy_kwh == pytest.approx([3, 0, 1])


@pytest.mark.parametrize(
    "kind", [generated.boiler, generated.minimum_power_ev, generated.priced_room]
)
def test_offers_that_polygons_cannot_hold_stay_alone_and_lose_nothing(kind):
    members, prices = fleet(np.random.default_rng(0), [kind], 3), np.arange(GRID.slices) % 5 * 40
    aggregates = aggregate(members, method="polygon", groups=1)
    assert len(aggregates) == 3
    exact = planned(members, prices).cost_eur
    assert planned(offers_of(aggregates), prices).cost_eur == pytest.approx(exact)


@pytest.mark.parametrize("kind", generated.CONVEX)
def test_repaired_schedules_keep_most_of_the_gain(kind):
    members = fleet(np.random.default_rng(0), [kind], 8)
    prices = 100 + 80 * np.cos(np.arange(GRID.slices) * np.pi / 4)
    aggregates = aggregate(members, method="polygon", groups=2)
    parts = split(aggregates, planned(offers_of(aggregates), prices).schedules)
    cost, exact = load(members, parts) @ np.repeat(prices, 3) / 1000, planned(members, prices)
    assert (exact.default_cost_eur - cost) / (exact.default_cost_eur - exact.cost_eur) > 0.5


@settings(derandomize=True, deadline=None, max_examples=50)
@given(
    st.integers(0, 2**32), st.lists(st.sampled_from(KINDS), min_size=1, max_size=3), st.booleans()
)
def test_any_schedule_inside_splits_into_valid_ones(seed, kinds, plan):
    rng = np.random.default_rng(seed)
    members = fleet(rng, kinds, 8)
    around = extreme(rng, members) if plan else None
    aggregates = aggregate(members, method="polygon", groups=2, around=around)
    assert np.isfinite(load(members, split(aggregates, extreme(rng, offers_of(aggregates))))).all()
