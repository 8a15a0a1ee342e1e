from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from flexoffer import Goal, InputError, Limits, Method, Schedule, TimeGrid, check_schedule, plan
from flexoffer.optimise import coupled
from tests.library.milp import GRID, SLICES, START, offer, optimum, random_fleet

HOUR = timedelta(hours=1)
THREE_HOURS = TimeGrid(START, 3, 60)


def ev(id="ev", kwh=3, **fields):
    total = {"min_kwh": kwh, "max_kwh": kwh}
    return offer([kwh, 0, 0], id, max_energy_kwh=[kwh] * 3, total_energy=total, **fields)


def load(offers, **goal):
    return plan(offers, Goal(grid=THREE_HOURS, **goal)).load_kwh


def random_goal(name, rng, homes):
    goal = Goal(
        grid=GRID,
        price_eur_per_mwh=rng.uniform(-30, 200, SLICES),
        base_load_kw=homes * rng.uniform(-0.8, 0.5, SLICES),
    )
    return replace(
        goal,
        **{
            "cost": {},
            "tariff": {"tariff_eur_per_mwh": 60},
            "limit": {"limits": Limits(import_kw=0.9 * homes, export_kw=0.9 * homes)},
            "locations": {"location_limits": {"n": Limits(import_kw=0.6 * homes)}},
            "both": {
                "limits": Limits(import_kw=homes),
                "location_limits": {"s": Limits(import_kw=0.6 * homes)},
            },
            "peak": {"objective": "peak"},
            "balance": {"objective": "balance"},
            "target": {"objective": "target", "target_kw": homes * rng.uniform(0, 1, SLICES)},
        }[name],
    )


GOALS = ["cost", "tariff", "limit", "locations", "both", "peak", "balance", "target"]


@pytest.mark.parametrize("name", GOALS)
@pytest.mark.parametrize("seed", range(3))
def test_a_milps_optimum_lies_between_the_bound_and_the_plan(name, seed):
    rng = np.random.default_rng([seed, GOALS.index(name)])
    offers, goal = random_fleet(rng, 6), random_goal(name, rng, 6)
    result, best = plan(offers, goal), optimum(offers, goal)
    assert [check_schedule(each, result.schedules[each.id]) for each in offers] == [None] * 6
    assert result.excess_kwh == 0
    assert result.bound - 1e-6 <= best <= result.value + 1e-6
    assert result.value - best <= 0.01 * abs(result.unsteered_value - best)


@pytest.mark.parametrize("name", GOALS)
def test_convex_fleets_reach_the_optimum_and_prove_it(name):
    rng = np.random.default_rng(GOALS.index(name))
    offers, goal = random_fleet(rng, 8, ("room", "ev")), random_goal(name, rng, 8)
    result, best = plan(offers, goal), optimum(offers, goal)
    assert result.value - best <= 2e-3 * (result.unsteered_value - best)
    assert -1e-6 <= result.gap <= 4e-3


@pytest.mark.parametrize("name", ["limit", "both", "peak"])
def test_a_fleet_larger_than_the_sample_keeps_its_limits_on_any_number_of_threads(
    name, monkeypatch
):
    monkeypatch.setattr(coupled, "_SAMPLE", 100)
    rng = np.random.default_rng(5)
    offers = random_fleet(rng, 1200, ("room", "ev", "battery", "appliance"))
    goal = random_goal(name, rng, 1200)
    one, two = (plan(offers, goal, Method(threads=threads)) for threads in (1, 2))
    summed = np.zeros(SLICES)
    for each in offers:
        schedule = one.schedules[each.id]
        first = (schedule.start - START) // HOUR
        summed[first : first + each.slices] += schedule.energy_kwh
    assert summed == pytest.approx(one.load_kwh)
    assert (summed + goal.base_load_kw).max() <= (goal.limits.import_kw or np.inf) + 1e-5
    assert (one.excess_kwh, one.unplanned) == (0, {})
    assert one.gap < 0.02
    assert dict(one.schedules) == dict(two.schedules)


def test_co2_moves_load_to_the_cleanest_hour_and_counts_kilograms():
    result = plan([ev()], Goal(grid=THREE_HOURS, objective="co2", co2_g_per_kwh=[400, 100, 300]))
    assert (result.unsteered_value, result.value) == pytest.approx((1.2, 0.3))
    assert result.cost_eur is None


def test_own_solar_is_used_when_export_earns_less_than_import_costs():
    prices = {"price_eur_per_mwh": [100, 90, 60], "base_load_kw": [0, -2, 0]}
    assert load([ev()], **prices) == pytest.approx([0, 0, 3])
    result = plan(
        [ev()], Goal(grid=THREE_HOURS, export_price_eur_per_mwh=20, tariff_eur_per_mwh=50, **prices)
    )
    assert result.load_kwh == pytest.approx([0, 2, 1])
    assert result.cost_eur == pytest.approx(2 * 0.02 + 1 * 0.11)


def test_a_peak_is_levelled_and_a_target_is_followed_where_it_is_given():
    assert load([ev()], objective="peak", base_load_kw=[2, 0, 1]) == pytest.approx([0, 2, 1])
    assert load([ev()], objective="target", target_kw=[0.5, np.nan, 2]) == pytest.approx(
        [0.5, 0.5, 2]
    )


def test_a_window_gets_the_most_or_the_least_energy():
    assert load([ev()], objective="most_energy", window=(START + HOUR, START + 2 * HOUR))[1] == 3
    assert load([ev()], objective="least_energy", window=(START, START + 2 * HOUR))[2] == 3


def test_a_manual_schedule_stands_and_the_others_make_room_for_it():
    by_hand = {"a": Schedule(start=START, energy_kwh=[0, 3, 0])}
    offers, limits = [ev("a"), ev("b")], Limits(import_kw=4)
    assert load(offers, objective="manual", manual=by_hand) == pytest.approx([3, 3, 0])
    result = plan(
        offers,
        Goal(grid=THREE_HOURS, price_eur_per_mwh=[90, 10, 50], manual=by_hand, limits=limits),
    )
    assert result.schedules["a"] == by_hand["a"]
    assert result.schedules["b"].energy_kwh == pytest.approx([0, 1, 2])
    assert result.bound == pytest.approx(0.14, abs=1e-3)


@pytest.mark.parametrize(
    "goal",
    [
        {"objective": "peak"},
        {"objective": "target", "target_kw": [3, 3, 0]},
        {"price_eur_per_mwh": 50, "limits": Limits(import_kw=3)},
    ],
)
def test_the_cheaper_flexibility_is_used_first(goal):
    offers = [
        ev(name, deviation_prices={"decrease_eur_per_kwh": ask})
        for name, ask in (("dear", 0.2), ("cheap", 0.01))
    ]
    moved = {
        k: 3 - s.energy_kwh[0]
        for k, s in plan(offers, Goal(grid=THREE_HOURS, **goal)).schedules.items()
    }
    assert moved["cheap"] == pytest.approx(3)
    assert moved["dear"] <= 1 + 1e-6


def test_a_limit_is_kept_however_much_the_owner_asks():
    dear = ev(deviation_prices={"decrease_eur_per_kwh": 500})
    assert load([dear], price_eur_per_mwh=50, limits=Limits(import_kw=[1, 9, np.nan]))[
        0
    ] == pytest.approx(1)


def test_an_impossible_limit_gives_the_least_excess_and_names_its_slices():
    limits = Limits(import_kw=[1, 0.5, 0], base_load_kw=[0, 0, 1])
    goal = Goal(grid=THREE_HOURS, price_eur_per_mwh=[90, 50, 10], location_limits={"n": limits})
    result = plan([ev(location="n"), ev("elsewhere")], goal)
    assert result.excess_kwh == pytest.approx(2.5)
    assert result.warnings == [
        'location "n": the import limit is exceeded by up to 2.5 kW, 2.5 kWh in all, '
        "in 2024-01-16T02:00Z to 2024-01-16T03:00Z"
    ]


def test_appliances_take_turns_under_a_limit_that_only_one_order_meets():
    runs = [
        offer(
            [kw] * 3,
            f"run-{kw}",
            min_energy_kwh=kw,
            max_energy_kwh=[kw] * 3,
            latest_start=START + 9 * HOUR,
        )
        for kw in (1, 2, 3, 4)
    ]
    goal = Goal(
        grid=GRID,
        price_eur_per_mwh=np.arange(SLICES),
        limits=Limits(import_kw=np.repeat([2, 4, 1, 3], 3)),
    )
    assert plan(runs, goal).load_kwh == pytest.approx(np.repeat([2, 4, 1, 3], 3))


def test_on_off_devices_keep_their_minimum_run_while_they_take_turns():
    modes = [{"name": "off", "power_share": 0}, {"name": "on", "min_run_minutes": 180}]
    rules = {
        "switching": {"modes": modes},
        "max_energy_kwh": [2] * SLICES,
        "total_energy": {"min_kwh": 8, "max_kwh": 8},
    }
    boilers = [
        offer([2] * 4 + [0] * 8, name, modes=["on"] * 4 + ["off"] * 8, **rules) for name in "abc"
    ]
    result = plan(boilers, Goal(grid=GRID, objective="peak"))
    assert (result.value, result.unplanned) == (pytest.approx(2), {})


def test_a_charger_pulses_at_its_minimum_to_keep_a_peak_low():
    fields = {"min_active_energy_kwh": 4, "total_energy": {"min_kwh": 20, "max_kwh": 20}}
    charger = offer([10] * 2 + [0] * 10, max_energy_kwh=[11] * SLICES, **fields)
    too_many_for_one_milp = [offer([0], f"idle-{n}", max_energy_kwh=[0]) for n in range(30)]
    result = plan([charger, *too_many_for_one_milp], Goal(grid=GRID, objective="peak"))
    assert result.value == pytest.approx(4)


def test_offers_of_other_slice_lengths_and_windows_share_a_limit():
    total = {"min_kwh": 2, "max_kwh": 2}
    short = offer(
        [0.5] * 4 + [0] * 4,
        "short",
        START + HOUR,
        slice_minutes=15,
        max_energy_kwh=[0.5] * 8,
        total_energy=total,
    )
    assert load(
        [ev(), short], price_eur_per_mwh=[90, 10, 50], limits=Limits(import_kw=2)
    ) == pytest.approx([1, 2, 2])


def test_with_no_time_the_plan_is_valid_and_says_so():
    rng = np.random.default_rng(1)
    offers, goal = random_fleet(rng, 6), random_goal("peak", rng, 6)
    result = plan(offers, goal, Method(time_limit_seconds=0))
    assert [check_schedule(each, result.schedules[each.id]) for each in offers] == [None] * 6
    assert result.bound <= optimum(offers, goal) <= result.value <= result.unsteered_value + 1e-9
    assert result.warnings == ["the time limit ended the search"]


@pytest.mark.parametrize("name", ["cost", "peak"])
def test_the_polygon_method_gives_valid_schedules_and_a_true_bound(name):
    rng = np.random.default_rng(2)
    offers, goal = random_fleet(rng, 8, ("room", "ev")), random_goal(name, rng, 8)
    result = plan(offers, goal, Method(aggregation="polygon", groups=2))
    assert [check_schedule(each, result.schedules[each.id]) for each in offers] == [None] * 8
    assert result.bound - 1e-6 <= optimum(offers, goal) <= result.value < result.unsteered_value


def test_an_offer_that_cannot_be_kept_never_spoils_a_plan():
    broken = offer([1e6, 0, 0], "broken", max_energy_kwh=[1, 1, 1])
    result = plan([broken, ev()], Goal(grid=THREE_HOURS, objective="peak"))
    assert result.load_kwh == pytest.approx([1, 1, 1])
    assert list(result.unplanned) == ["broken"]


def test_no_offers_leave_the_base_load():
    assert plan([], Goal(grid=THREE_HOURS, objective="peak", base_load_kw=[1, -4, 2])).value == 4


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({}, "cost needs price_eur_per_mwh"),
        ({"price_eur_per_mwh": [1, 2]}, "one finite number, or 3"),
        ({"price_eur_per_mwh": [1, np.nan, 2]}, "one finite number"),
        ({"price_eur_per_mwh": 10, "export_price_eur_per_mwh": 20}, "export earns 20"),
        ({"objective": "peak", "limits": Limits(export_kw=-1)}, "export_kw must not be negative"),
        (
            {"objective": "manual", "manual": {"ev": Schedule(start=START, energy_kwh=[1, 0, 0])}},
            "breaks total_energy",
        ),
        (
            {"objective": "manual", "manual": {"x": Schedule(start=START, energy_kwh=[1])}},
            '"x", which is no offer',
        ),
    ],
)
def test_a_bad_goal_is_refused_with_the_cause(goal, message):
    with pytest.raises(InputError, match=message):
        load([ev()], **goal)
