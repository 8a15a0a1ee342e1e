import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexoffer import Schedule, check_schedule
from flexoffer.aggregation import aggregate
from tests.library.aggregation import generated
from tests.library.aggregation.generated import (
    GRID,
    KINDS,
    QUARTER,
    START,
    defaults,
    extreme,
    fleet,
    load,
    offer,
    offers_of,
    planned,
    split,
)

seeds = st.integers(0, 2**32)
mixes = st.lists(st.sampled_from(KINDS), min_size=1, max_size=3)


def inside(rng, aggregates):
    """Two extreme points of each aggregate, and a mix of them if the aggregate allows it."""
    offers = offers_of(aggregates)
    first, second = extreme(rng, offers), extreme(rng, offers)
    mixed = {}
    for one in offers:
        a, b, share = first[one.id], second[one.id], rng.uniform()
        energy = share * a.energy_kwh + (1 - share) * b.energy_kwh
        mix = Schedule(start=a.start, energy_kwh=energy, modes=a.modes)
        mixed[one.id] = a if check_schedule(one, mix) else mix
    return first, second, mixed


def assert_sums(aggregates, members, schedules):
    parts = split(aggregates, schedules)
    for each in aggregates:
        own = [member for member in members if member.id in each.members]
        error = np.abs(load(own, parts) - load([each.offer], schedules))
        allowed = np.full(len(error), 1e-7)
        if any(member.switching for member in own):
            allowed[: 3 * each.offer.slices] += np.repeat(each.tolerance_kwh / 3, 3)
        else:
            assert not each.tolerance_kwh.any()
        assert (error <= allowed).all()
    return parts


@settings(derandomize=True, deadline=None, max_examples=100)
@given(seeds, mixes, st.integers(2, 9), st.integers(1, 4), st.booleans())
def test_any_schedule_inside_splits_into_valid_ones_that_sum_to_it(seed, kinds, size, groups, plan):
    rng = np.random.default_rng(seed)
    members = fleet(rng, kinds, size)
    aggregates = aggregate(members, groups=groups, around=extreme(rng, members) if plan else None)
    for schedules in inside(rng, aggregates):
        assert_sums(aggregates, members, schedules)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(seeds, mixes, st.booleans())
def test_aggregates_of_aggregates_split_down_to_the_devices(seed, kinds, plan):
    rng = np.random.default_rng(seed)
    members = fleet(rng, kinds, 12)
    inner = aggregate(members, groups=6)
    offered = offers_of(inner)
    outer = aggregate(offered, groups=2, around=extreme(rng, offered) if plan else None)
    for schedules in inside(rng, outer):
        assert_sums(inner, members, assert_sums(outer, offered, schedules))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_member_keeps_flexibility_in_a_group(kind):
    members = fleet(np.random.default_rng(0), [kind], 8)
    aggregates = aggregate(members, groups=2)
    prices = 100 + 80 * np.cos(np.arange(GRID.slices) * np.pi / 4)
    exact, firm = planned(members, prices), planned(offers_of(aggregates), prices)
    assert firm.default_cost_eur == pytest.approx(exact.default_cost_eur)
    kept = (firm.default_cost_eur - firm.cost_eur) / (exact.default_cost_eur - exact.cost_eur)
    assert kept > 0.1


def test_members_that_differ_only_in_size_lose_nothing():
    def store(id, size):
        state = {"initial": size, "low": 0, "high": 3 * size, "final_low": size}
        state |= {"retention": 0.95, "gain": 0.9, "discharge_gain": 1.1, "drift": 0.05 * size}
        return offer(id, [0] * 8, min_energy_kwh=-size, max_energy_kwh=[size] * 8, state=state)

    members, prices = [store("a", 1), store("b", 2.5)], np.tile([20, 200, 90, 10], 8)
    (both,) = aggregate(members, groups=1)
    exact = planned(members, prices).cost_eur
    assert planned([both.offer], prices).cost_eur == pytest.approx(exact)


def test_a_rigid_member_does_not_hold_back_the_others():
    rigid = offer("a", [1, 1], min_energy_kwh=1, max_energy_kwh=[1, 1])
    free = offer("b", [1, 1], max_energy_kwh=[2, 3])
    (both,) = aggregate([rigid, free], groups=1)
    assert both.offer.min_energy_kwh == pytest.approx([1, 1])
    assert both.offer.max_energy_kwh == pytest.approx([3, 4])


def test_the_default_is_the_plan_and_splits_back_into_it():
    rng = np.random.default_rng(1)
    members = fleet(rng, KINDS, 3 * len(KINDS))
    plan = extreme(rng, members)
    aggregates = aggregate(members, groups=8, around=plan)
    offers = offers_of(aggregates)
    assert load(offers, defaults(offers)) == pytest.approx(load(members, plan))
    for id, part in split(aggregates, defaults(offers)).items():
        assert (part.start, part.modes) == (plan[id].start, plan[id].modes)
        assert part.energy_kwh == pytest.approx(plan[id].energy_kwh, abs=1e-8)


def test_savings_still_count_from_the_members_left_alone():
    rng = np.random.default_rng(2)
    members = fleet(rng, [generated.heat_room, generated.ev], 9)
    offers = offers_of(aggregate(members, groups=5, around=extreme(rng, members)))
    expected = planned(members, 50).unsteered_load_kwh
    assert planned(offers, 50).unsteered_load_kwh == pytest.approx(expected)


def test_the_start_moves_only_as_far_as_every_member_can():
    def run(id, first, last):
        return offer(id, [1], first, latest_start=START + last * QUARTER, max_energy_kwh=[1])

    plan = {id: Schedule(start=START + 4 * QUARTER, energy_kwh=[1]) for id in "ab"}
    (both,) = aggregate([run("a", 0, 6), run("b", 3, 9)], groups=1, around=plan)
    assert both.offer.earliest_start == START + 3 * QUARTER
    assert both.offer.latest_start == START + 6 * QUARTER


@pytest.mark.parametrize("kind", [generated.heat_room, generated.battery])
def test_a_schedule_that_passes_only_by_the_checks_tolerance_still_splits(kind):
    rng = np.random.default_rng(3)
    members = fleet(rng, [kind], 2)
    (both,) = aggregate(members, groups=1)
    edge = planned([both.offer], 100).schedules[both.offer.id]
    energy = edge.energy_kwh - 8e-5 * (np.arange(both.offer.slices) == both.offer.slices - 1)
    schedules = {both.offer.id: Schedule(start=START, energy_kwh=energy)}
    parts = split([both], schedules)
    assert load(members, parts) == pytest.approx(load([both.offer], schedules), abs=1e-4)


def test_stores_that_forget_within_a_slice_aggregate_over_a_long_horizon():
    def store(id, kept):
        state = {"initial": 0, "low": -1, "high": 1, "retention": kept, "drift": -1}
        return offer(id, [1] * 600, max_energy_kwh=[3] * 600, state=state)

    (all_three,) = aggregate([store("a", 0.01), store("b", 0.01), store("c", 0.9)], groups=1)
    assert all_three.offer.max_energy_kwh[0] == pytest.approx(2 + 2 + 1)
