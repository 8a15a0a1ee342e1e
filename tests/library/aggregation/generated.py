"""Generated offers of every kind, and the sums that the tests compare."""

from datetime import UTC, datetime, timedelta

import numpy as np

from flexoffer import FlexOffer, Goal, TimeGrid, TotalEnergy, check_schedule, electricity_kwh, plan

START = datetime(2024, 1, 16, tzinfo=UTC)
QUARTER = timedelta(minutes=15)
SLICES = 16
GRID = TimeGrid(START, 32)
FINE_GRID = TimeGrid(START, 96, 5)


def offer(id, default, first=0, modes=None, **fields):
    start = START + first * QUARTER
    schedule = {"start": start, "energy_kwh": default, "modes": modes}
    return FlexOffer(id=id, earliest_start=start, default_schedule=schedule, **fields)


def room(rng, id, slices=SLICES, cop=None, means=(), **fields):
    kept, gain = rng.uniform(0.93, 0.999), rng.uniform(0.3, 3)
    holding = rng.uniform(0.2, 0.4, slices)
    state = {
        "initial": 21,
        "low": 21 - rng.uniform(0.2, 2),
        "high": 21 + rng.uniform(0.2, 2),
        "final_low": 21,
        "retention": kept,
        "gain": gain,
        "drift": 21 * (1 - kept) - gain * holding,
        "means": means,
    }
    most = np.full(slices, rng.uniform(0.5, 1))
    vector = {} if cop is None else {"vector": "heat", "cop": cop}
    return offer(id, holding, max_energy_kwh=most, state=state, **vector, **fields)


def heat_room(rng, id):
    return room(rng, id, cop=rng.uniform(2.8, 3.2, SLICES))


def hourly_room(rng, id):
    return room(rng, id, slices=6, slice_minutes=60)


def floored_room(rng, id):
    return room(rng, id, means=[{"first_slice": 2, "end_slice": 14, "low": rng.uniform(20.7, 21)}])


def rationed_room(rng, id):
    free = room(rng, id)
    usual = free.default_schedule.energy_kwh.sum()
    total = TotalEnergy(min_kwh=usual - rng.uniform(0.5, 1), max_kwh=usual + rng.uniform(0.5, 1))
    return free.model_copy(update={"total_energy": total})


def priced_room(rng, id):
    asked = {
        "increase_eur_per_kwh": rng.uniform(0, 0.01),
        "decrease_eur_per_kwh": rng.uniform(0, 0.01, SLICES),
    }
    return room(rng, id, cop=rng.uniform(2, 4), deviation_prices=asked)


def ev(rng, id, **fields):
    slices, most = rng.integers(8, 14), rng.uniform(1, 3)
    default = np.full(slices, most * rng.uniform(0.4, 0.7))
    total = {"min_kwh": default.sum(), "max_kwh": default.sum() + rng.choice([0, 1])}
    bounds = {"max_energy_kwh": np.full(slices, most), "total_energy": total}
    return offer(id, default, int(rng.integers(3)), **bounds, **fields)


def minimum_power_ev(rng, id):
    return ev(rng, id, min_active_energy_kwh=0.35)


def battery(rng, id):
    most, capacity = rng.uniform(0.5, 1.5), rng.uniform(3, 8)
    initial = capacity * rng.uniform(0.2, 0.8)
    state = {
        "initial": initial,
        "low": 0,
        "high": capacity,
        "final_low": initial,
        "gain": rng.uniform(0.85, 0.98),
        "discharge_gain": 1 / rng.uniform(0.85, 0.98),
    }
    bounds = {"min_energy_kwh": -most, "max_energy_kwh": np.full(SLICES, most)}
    return offer(id, np.zeros(SLICES), state=state, **bounds)


def dependent(rng, id, slices=6, **fields):
    """The more it has drawn, the less it may draw."""
    usual, spread, slope = rng.uniform(1, 2), rng.uniform(0.2, 0.5), rng.uniform(0.1, 0.8)
    polygons = [[(0, usual - spread), (0, usual + spread)]]
    for t in range(1, slices):
        corners = ((-t, -1), (-t, 1), (t, 1), (t, -1))
        polygons.append(
            [(t * usual + x * spread, usual + (y - slope * x / t) * spread) for x, y in corners]
        )
    most = np.full(slices, 3.0)
    return offer(id, np.full(slices, usual), max_energy_kwh=most, polygons=polygons, **fields)


def late_dependent(rng, id):
    return dependent(rng, id, slices=int(rng.integers(4, 7)), first=int(rng.integers(2)))


def dependent_store(rng, id):
    return dependent(rng, id, state={"initial": 0, "low": 0, "high": 9, "retention": 0.8})


def heat_dependent(rng, id):
    return dependent(rng, id, vector="heat", cop=rng.uniform(2, 4))


def appliance(rng, id):
    profile, first = rng.uniform(0.1, 0.5, rng.integers(2, 6)), int(rng.integers(6))
    return offer(
        id,
        profile,
        first,
        latest_start=START + int(first + rng.integers(3, 12)) * QUARTER,
        min_energy_kwh=profile,
        max_energy_kwh=profile + rng.choice([0, 0.1]),
        deviation_prices={"shift_eur_per_hour": rng.uniform(0, 0.005)},
    )


def boiler(rng, id):
    most, on = rng.uniform(0.4, 0.8), (np.arange(SLICES) + rng.integers(6)) // 3 % 2
    switching = {
        "modes": [{"name": "off", "power_share": 0}, {"name": "on", "min_run_minutes": 30}],
        "current_mode": ("off", "on")[on[0]],
        "switch_cost_eur": 0.001,
    }
    return offer(
        id,
        on * most,
        modes=[("off", "on")[number] for number in on],
        max_energy_kwh=np.full(SLICES, most),
        state={"initial": 2, "low": 0, "high": 4, "drift": -most / 2},
        switching=switching,
    )


CONVEX = [room, heat_room, hourly_room, floored_room, rationed_room, priced_room, ev, battery]
CONVEX += [dependent, late_dependent, dependent_store, heat_dependent]
KINDS = [*CONVEX, minimum_power_ev, appliance, boiler]


def fleet(rng, kinds, size, prefix=""):
    return [kinds[n % len(kinds)](rng, f"{prefix}{n:03}") for n in range(size)]


def planned(offers, prices):
    result = plan(offers, Goal(grid=GRID, price_eur_per_mwh=prices))
    assert not result.unplanned
    return result


def extreme(rng, offers):
    """The cheapest schedules at random prices, some of them negative."""
    return planned(offers, rng.normal(rng.choice([0, 100]), 60, GRID.slices)).schedules


def load(offers, schedules):
    """Electricity on the five-minute grid, of schedules that must each be valid."""
    total = np.zeros(FINE_GRID.slices)
    for one in offers:
        schedule, parts = schedules[one.id], one.slice_minutes // 5
        assert check_schedule(one, schedule) is None
        first = (schedule.start - START) // FINE_GRID.step
        drawn = np.repeat(electricity_kwh(one, schedule) / parts, parts)
        total[first : first + len(drawn)] += drawn
    return total


def split(aggregates, schedules):
    return {
        id: part
        for each in aggregates
        for id, part in each.disaggregate(schedules[each.offer.id]).items()
    }


def offers_of(aggregates):
    return [each.offer for each in aggregates]


def defaults(offers):
    return {one.id: one.default_schedule for one in offers}
