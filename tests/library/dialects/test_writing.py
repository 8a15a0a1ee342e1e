import json
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexoffer import Goal, InputError, Schedule, TimeGrid, check_schedule, electricity_kwh, plan
from flexoffer.formats.dialects.documents import (
    read_offers,
    read_schedules,
    write_offers,
    write_schedules,
)
from flexoffer.formats.dialects.vocabulary import NamedSchedule
from tests.library.aggregation import generated
from tests.library.aggregation.generated import QUARTER, START, offer

FOREIGN = ["goflex", "flexcommunity", "flexcommunity-negative", "totalflex"]
FIVE_MINUTES = timedelta(minutes=5)


def through(original, dialect):
    document, notes = write_offers([original], dialect)
    (written,), _ = read_offers(json.loads(json.dumps(document)))
    return written, [note.text for note in notes]


def cycling_battery(rng, id):
    """Its default charges and discharges, and either of its gains may be the greater."""
    default = rng.uniform(-0.4, 0.4, 8)
    gain, discharge_gain = rng.uniform(0.6, 1.4, 2)
    state = {"initial": 5, "low": 0, "high": 10, "gain": gain, "discharge_gain": discharge_gain}
    return offer(id, default, min_energy_kwh=-3, max_energy_kwh=np.full(8, 3), state=state)


def odd_appliance(rng, id):
    minutes = int(rng.choice([5, 30, 60]))
    step, energy = timedelta(minutes=minutes), rng.uniform(0.1, 0.5, 4)
    start = START + int(rng.integers(5)) * step
    return generated.FlexOffer(
        id=id,
        slice_minutes=minutes,
        earliest_start=START,
        latest_start=START + 7 * step,
        min_energy_kwh=energy,
        max_energy_kwh=2 * energy,
        default_schedule={"start": start, "energy_kwh": energy},
    )


def in_own_slices(original, written, schedule):
    """The same electricity at the same times, as a schedule for the original."""
    default = original.default_schedule
    shift = schedule.start - written.default_schedule.start
    if written.step > original.step:
        # Each quarter hour's slices go equally far from their least to their most.
        quarter = (default.start - written.default_schedule.start) // FIVE_MINUTES
        quarter = (quarter + np.arange(original.slices)) // 3
        low, high = written.min_energy_kwh, written.max_energy_kwh
        share = ((schedule.energy_kwh - low) / (high - low))[quarter]
        kwh = original.min_energy_kwh + share * (original.max_energy_kwh - original.min_energy_kwh)
        assert np.bincount(quarter, kwh) == pytest.approx(schedule.energy_kwh)
    else:
        assert written.default_schedule.start == default.start
        kwh = schedule.energy_kwh.reshape(original.slices, -1).sum(axis=1)
    heat = original.cop if original.vector == "heat" else 1
    return Schedule(start=default.start + shift, energy_kwh=kwh * heat, modes=default.modes)


@pytest.mark.parametrize("kind", [*generated.KINDS, cycling_battery, odd_appliance])
@settings(derandomize=True, database=None, deadline=None, max_examples=2)
@given(st.integers(0, 2**32))
def test_every_schedule_of_a_written_offer_satisfies_the_original(kind, seed):
    rng = np.random.default_rng(seed)
    original, grid = kind(rng, "a"), TimeGrid(START, 144, 5)
    written = [through(original, own)[0].model_copy(update={"id": own}) for own in FOREIGN]
    # A linear limit is broken first at a corner, and each of these prices leads to one.
    ramp, level = np.linspace(1, 2, grid.slices), rng.normal(0, 1, grid.slices // 3)
    for prices in (ramp, -ramp, ramp[::-1], -ramp[::-1], level.repeat(3), -level.repeat(3)):
        schedules = plan(written, Goal(grid=grid, price_eur_per_mwh=100 * prices)).schedules
        for each in written:
            schedule = in_own_slices(original, each, schedules[each.id])
            assert check_schedule(original, schedule) is None, each.id
    usual = electricity_kwh(original, original.default_schedule).sum()
    for each in written:
        assert each.default_schedule.energy_kwh.sum() == pytest.approx(usual)


@pytest.mark.parametrize("dialect", FOREIGN)
def test_an_offer_that_a_dialect_can_hold_comes_back_the_same(dialect):
    own_id = "0b7c5a1e-3f42-4d68-9a10-6e2d8c4b7f35" if dialect == "goflex" else "7"
    original = offer(
        own_id,
        [1, -0.5],
        prosumer_id="ann",
        device_id="ev",
        latest_start=START + 3 * QUARTER,
        accept_before=START - 2 * QUARTER,
        assign_before=START - QUARTER,
        min_energy_kwh=[0.1, -1],
        max_energy_kwh=[2, 0.3],
    )
    assert through(original, dialect) == (original, [])


def test_each_dialect_has_its_own_keys_signs_and_times():
    original = offer("7", [1.5], min_energy_kwh=1, max_energy_kwh=[2])
    goflex, positive, negative, totalflex = (write_offers([original], d)[0] for d in FOREIGN)
    for message, limits, amount in (
        (goflex, {"lower": 1, "upper": 2}, 1.5),
        (positive["flexOffer"][0], {"lower": 1, "upper": 2}, 1.5),
        (negative["flexOffer"][0], {"lowerBound": -2, "upperBound": -1}, -1.5),
    ):
        assert message["flexOfferProfileConstraints"][0]["energyConstraintList"] == [limits]
        assert message["defaultSchedule"]["scheduleSlices"][0]["energyAmount"] == amount
    assert goflex["state"] == "Initial"
    assert goflex["startAfterTime"] == "2024-01-16T00:00:00.000+0000"
    assert positive["flexOffer"][0]["acceptBeforeTime"] == "2024-01-16T00:00:00Z"
    assert totalflex["id"] == 7
    assert totalflex["slices"] == [
        {"durationSeconds": 900, "energyConstraint": {"lower": 1, "upper": 2}}
    ]


def test_the_room_in_a_total_is_shared_among_the_slices_and_the_loss_is_told():
    total = {"min_kwh": 3, "max_kwh": 6}
    original = offer("a", [1] * 4, max_energy_kwh=[2] * 4, total_energy=total)
    written, notes = through(original, "goflex")
    assert written.min_energy_kwh.tolist() == [0.75] * 4
    assert written.max_energy_kwh.tolist() == [1.5] * 4
    assert "total_energy cannot be written" in notes[0]
    assert "from 8.000 to 3.000 kWh" in notes[0]
    assert through(original, "totalflex")[0].total_energy == original.total_energy


def test_a_store_without_losses_loses_nothing_as_dependencies():
    state = {"initial": 1, "low": 0, "high": 3, "final_low": 1}
    original = offer("a", [0] * 4, min_energy_kwh=-2, max_energy_kwh=[2] * 4, state=state)
    written, _ = through(original, "flexcommunity")
    rng = np.random.default_rng(0)
    schedules = [Schedule(start=START, energy_kwh=rng.integers(-2, 3, 4)) for _ in range(100)]
    verdicts = [[not check_schedule(own, s) for s in schedules] for own in (original, written)]
    assert verdicts[0] == verdicts[1]
    assert 5 < sum(verdicts[0]) < 95


@pytest.mark.parametrize("dialect", FOREIGN)
def test_a_schedule_keeps_its_energy_and_follows_its_offers_id(dialect):
    original = offer("ev", [2, -1], slice_minutes=30, min_energy_kwh=-1, max_energy_kwh=[2, 2])
    named = NamedSchedule(offer_id="ev", slice_minutes=30, schedule=original.default_schedule)
    (back,), _ = read_schedules(write_schedules([named], dialect)[0])
    written, _ = through(original, dialect)
    assert (back.offer_id, back.schedule) == (written.id, written.default_schedule)
    assert back.schedule.energy_kwh.tolist() in ([2, -1], [1, 1, -0.5, -0.5])


def test_an_offer_whose_default_is_not_valid_is_not_written():
    with pytest.raises(InputError, match='offer "a": default_schedule: breaks max_energy_kwh'):
        write_offers([offer("a", [3], max_energy_kwh=[2])], "goflex")
