"""What holds for either method."""

import numpy as np
import pytest

from flexoffer import InputError, Schedule, check_schedule
from flexoffer.aggregation import aggregate
from tests.library.aggregation import generated
from tests.library.aggregation.generated import (
    KINDS,
    QUARTER,
    START,
    extreme,
    fleet,
    offer,
    offers_of,
)

pytestmark = pytest.mark.parametrize("method", ["firm", "polygon"])


def asked_eur(one, schedule):
    default, prices, eur = one.default_schedule, one.deviation_prices, 0
    if prices:
        change = schedule.energy_kwh - default.energy_kwh
        eur += np.sum(prices.increase_eur_per_kwh * change.clip(min=0))
        eur -= np.sum(prices.decrease_eur_per_kwh * change.clip(max=0))
        eur += prices.shift_eur_per_hour * abs(schedule.start - default.start) / (4 * QUARTER)
    if one.switching:
        for sign, modes in ((1, schedule.modes), (-1, default.modes)):
            modes = np.array([one.switching.current_mode, *modes])
            eur += sign * one.switching.switch_cost_eur * np.sum(modes[1:] != modes[:-1])
    return eur


def test_each_offer_is_in_one_aggregate_of_its_own_location(method):
    members = fleet(np.random.default_rng(0), KINDS, 60)
    members = [m.model_copy(update={"location": (None, "a", "b")[int(m.id) % 3]}) for m in members]
    location = {member.id: member.location for member in members}
    aggregates = aggregate(members, method=method, groups=1)
    assert sorted(id for each in aggregates for id in each.members) == sorted(location)
    for each in aggregates:
        assert {location[id] for id in each.members} == {each.offer.location}
        assert each.offer.vector == "electricity"
        assert check_schedule(each.offer, each.offer.default_schedule) is None


def test_the_order_of_the_offers_changes_nothing(method):
    members = fleet(np.random.default_rng(1), KINDS, 40)
    forward, backward = (aggregate(m, method=method, groups=16) for m in (members, members[::-1]))
    assert offers_of(forward) == offers_of(backward)
    assert len({each.offer.id for each in forward}) == len(forward)


def test_like_offers_go_together(method):
    def ev(id, first):
        total = {"min_kwh": 2, "max_kwh": 2}
        return offer(
            id, [1, 1, 0, 0], first, max_energy_kwh=[1 + ord(id) / 999] * 4, total_energy=total
        )

    aggregates = aggregate(
        [ev("a", 0), ev("b", 9), ev("c", 0), ev("d", 9)], method=method, groups=2
    )
    assert [each.members for each in aggregates] == [("a", "c"), ("b", "d")]


@pytest.mark.parametrize("groups", [2, 7, 30])
def test_as_many_aggregates_as_asked_for_are_built(method, groups):
    members = fleet(np.random.default_rng(2), [generated.room, generated.hourly_room], 30)
    assert len(aggregate(members, method=method, groups=groups)) == groups


def test_offers_months_apart_do_not_share_an_aggregate(method):
    members = [offer(id, [1], first, max_energy_kwh=[2]) for id, first in (("a", 0), ("b", 9000))]
    assert len(aggregate(members, method=method, groups=1)) == 2


@pytest.mark.parametrize("kind", [generated.priced_room, generated.appliance, generated.boiler])
def test_an_aggregate_asks_no_less_than_its_members(method, kind):
    rng = np.random.default_rng(3)
    members = {member.id: member for member in fleet(rng, [kind], 12)}
    aggregates = aggregate(members.values(), method=method, groups=3)
    schedules, total = extreme(rng, offers_of(aggregates)), 0
    for each in aggregates:
        parts = each.disaggregate(schedules[each.offer.id])
        owed = sum(asked_eur(members[id], part) for id, part in parts.items())
        assert asked_eur(each.offer, schedules[each.offer.id]) >= owed - 1e-9
        total += abs(owed)
    assert total > 0


def test_an_aggregate_is_due_when_its_first_member_is(method):
    early = offer("a", [1], 8, max_energy_kwh=[2], assign_before=START)
    (both,) = aggregate([early, offer("b", [1], 8, max_energy_kwh=[2])], method=method, groups=1)
    assert both.offer.assignment_deadline == START


def test_a_minimum_power_in_heat_holds_under_a_changing_cop(method):
    fields = {"vector": "heat", "cop": [2, 4], "min_active_energy_kwh": 1}
    (only,) = aggregate([offer("a", [2, 0], max_energy_kwh=[4, 4], **fields)], method=method)
    assert only.offer.min_energy_kwh == pytest.approx([0.5, 0])
    assert only.offer.max_energy_kwh == pytest.approx([2, 0])


def test_no_offers_make_no_aggregates(method):
    assert aggregate([], method=method) == []


def test_bad_input_is_refused_by_name(method):
    good, broken = offer("a", [1], max_energy_kwh=[2]), offer("b", [3], max_energy_kwh=[2])
    with pytest.raises(InputError, match='"b": its default schedule breaks max_energy_kwh in'):
        aggregate([good, broken], method=method)
    with pytest.raises(InputError, match='"a": the schedule to aggregate around breaks slices'):
        aggregate([good], method=method, around={"a": Schedule(start=START, energy_kwh=[1, 1])})
    with pytest.raises(InputError, match='two offers have the id "a"'):
        aggregate([good, good], method=method)
    with pytest.raises(InputError, match="groups must be at least 1"):
        aggregate([good], method=method, groups=0)
    with pytest.raises(InputError, match="method must be"):
        aggregate([good], method=method.upper())
    with pytest.raises(InputError, match="the schedule breaks max_energy_kwh in slice 0"):
        aggregate([good], method=method)[0].disaggregate(broken.default_schedule)
