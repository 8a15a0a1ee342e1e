import numpy as np
import pytest

from flexoffer import FlexOffer, Goal, Schedule, aggregate, check_schedule, plan
from flexoffer.portfolio.excerpts import Excerpt
from tests.fman.manager import at, iso
from tests.trading.network import ev

SLICES = 8


def store(name, default_kwh, least_kwh, **state):
    return FlexOffer(
        id=name,
        slice_minutes=60,
        earliest_start=iso("10:00"),
        min_energy_kwh=least_kwh,
        max_energy_kwh=[3] * SLICES,
        state=state,
        default_schedule={"start": iso("10:00"), "energy_kwh": default_kwh},
    )


def room(name, retention):
    warm = {"initial": 21, "low": 20, "high": 23, "final_low": 21}
    return store(name, [1] * SLICES, 0, retention=retention, drift=20 - 21 * retention, **warm)


LOSSY = {"initial": 2, "low": 0, "high": 4, "final_low": 2, "gain": 0.9, "discharge_gain": 1.1}
FLEETS = {
    "rooms": [room("a", 0.9), room("b", 0.95)],
    "battery": [store("a", [0, 2, 0, -1, 0, 0, 1, 0], -3, **LOSSY)],
    "ev": [FlexOffer(**ev(start="10:00", kwh=7, slices=SLICES))],
}


@pytest.mark.parametrize("fleet", FLEETS.values(), ids=FLEETS)
def test_any_schedule_of_an_excerpt_can_run_with_the_plan_before_and_after_it(fleet):
    (whole,) = aggregate(fleet, groups=1)
    excerpt, moved_kwh = Excerpt.of(whole.offer, at("12:00"), at("16:00")), 0
    for prices in np.random.default_rng(0).normal(0, 100, (20, 4)):
        extreme = plan([excerpt.offer("part")], Goal(grid=excerpt.grid, price_eur_per_mwh=prices))
        energy_kwh = whole.offer.default_schedule.energy_kwh.copy()
        moved_kwh += np.abs(extreme.load_kwh - energy_kwh[2:6]).sum()
        energy_kwh[2:6] = extreme.load_kwh
        schedule = Schedule(start=at("10:00"), energy_kwh=energy_kwh)
        assert check_schedule(whole.offer, schedule) is None
    assert moved_kwh > 20
