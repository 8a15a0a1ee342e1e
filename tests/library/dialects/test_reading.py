import json
from copy import deepcopy
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexoffer import InputError, Schedule, check_schedule
from flexoffer.formats.dialects.documents import read_offers, read_schedules
from tests.library.dialects.messages import UUID, community, goflex, java_time, part

NEGATIVE = ("lowerBound", "upperBound")


def at(hour, minute=0):
    return datetime(2024, 1, 16, hour, minute, tzinfo=UTC)


def one(document):
    (offer,), _ = read_offers(document)
    return offer


def bounds(offer):
    return list(zip(offer.min_energy_kwh.tolist(), offer.max_energy_kwh.tolist(), strict=True))


def allows(offer, *energy_kwh):
    return not check_schedule(offer, Schedule(start=offer.earliest_start, energy_kwh=energy_kwh))


@pytest.fixture
def sample(shared_data):
    return lambda name: json.loads((shared_data / "flexoffers" / f"{name}.json").read_text())


def test_the_draft_sample_is_three_quarter_hours_narrowed_to_18_to_20_kwh(sample):
    offer = one(sample("dunese-draft-1"))
    assert (offer.slices, offer.slice_minutes) == (3, 15)
    sums = offer.min_energy_kwh.sum(), offer.max_energy_kwh.sum()
    assert sums == pytest.approx((14.324, 22.295), abs=5e-4)
    assert (offer.total_energy.min_kwh, offer.total_energy.max_kwh) == (18, 20)
    (assigned,), _ = read_schedules(sample("dunese-draft-1"))
    for schedule in (offer.default_schedule, assigned.schedule):
        assert schedule.energy_kwh.sum() == pytest.approx(18.310, abs=5e-4)
        assert schedule.start == datetime(2018, 1, 12, 6, 15, tzinfo=UTC)


def test_the_arrowhead_sample_is_two_placeholders_of_one_slice(sample):
    offers, notes = read_offers(sample("arrowhead-list"))
    assert [bounds(offer) for offer in offers] == [[(0, 10)], [(5, 50)]]
    assert [(own.id, own.prosumer_id, own.earliest_start.year) for own in offers] == [
        ("0", None, 1970),
        ("0-2", None, 1970),
    ]
    assert "slices of 60 s become slices of 5 minutes" in {note.text for note in notes}


def test_the_specifications_offer_is_refused_for_both_of_its_faults(sample):
    both = r"\[0\].*lowerBound \(-5.1\) is above upperBound \(-16.89\).*covers 2 of 4 slices"
    with pytest.raises(InputError, match=both):
        read_offers(sample("spec-v1-1"))


def test_the_specifications_assignment_is_a_schedule_and_no_offer(sample):
    with pytest.raises(InputError, match="assignment with no profile"):
        read_offers(sample("spec-v1-2"))
    (named,), _ = read_schedules(sample("spec-v1-2"))
    assert (len(named.schedule.energy_kwh), named.slice_minutes) == (4, 15)
    assert named.schedule.start == datetime(2023, 3, 30, 18, tzinfo=UTC)
    assert named.schedule.energy_kwh.sum() == pytest.approx(60_061.536, abs=5e-4)


def test_a_goflex_offer_keeps_its_id_owner_window_and_sign():
    offer = one(goflex(startBeforeTime="2024-01-16T13:14:59.000+0100"))
    assert (offer.id, offer.prosumer_id, offer.device_id) == (UUID, "ann", "dishwasher")
    assert (offer.acceptance_deadline, offer.earliest_start) == (at(9, 45), at(10))
    assert offer.latest_start == at(12)
    assert bounds(offer) == [(0.5, 0.5), (0.2, 0.3)]


def test_the_copy_of_the_default_in_a_new_offer_is_no_assignment():
    with pytest.raises(InputError, match="no assigned schedule"):
        read_schedules(goflex())


@pytest.mark.parametrize(("multiplier", "kwh"), [("1", 0.001), (1, 0.001), ("k", 1), ("M", 1000)])
def test_lower_and_upper_bound_count_consumption_as_negative(multiplier, kwh):
    default = {"startTime": "2024-01-16T10:00:00Z", "scheduleSlices": [{"energyAmount": "-3"}]}
    message = community(part(-5, 2, NEGATIVE), multiplier=multiplier, defaultSchedule=default)
    offer = one(message)
    assert bounds(offer) == [(-2 * kwh, 5 * kwh)]
    assert offer.default_schedule.energy_kwh.tolist() == [3 * kwh]


def test_a_schedule_whose_sign_cannot_be_told_asks_for_the_dialect():
    schedule = {"startTime": "2024-01-16T10:00:00Z", "scheduleSlices": [{"energyAmount": -2}]}
    message = community(flexOfferSchedule=schedule)
    with pytest.raises(InputError, match='"flexcommunity-negative"'):
        read_schedules(message)
    for dialect, kwh in (("flexcommunity", -2), ("flexcommunity-negative", 2)):
        assert read_schedules(message, dialect)[0][0].schedule.energy_kwh.tolist() == [kwh]


def test_a_given_dialect_cannot_turn_the_sign_of_a_profile():
    with pytest.raises(InputError, match="its keys are those of goflex"):
        read_offers(goflex(), "flexcommunity-negative")


def test_a_window_that_opens_at_creation_starts_on_the_next_quarter_hour():
    offer = one(community(part(0, 1), startAfterTime=None))
    assert (offer.earliest_start, offer.latest_start) == (at(9, 15), at(10))


def test_deadlines_never_become_later():
    assert one(goflex(assignmentBeforeTime=java_time("11:00"))).assignment_deadline == at(10)
    assert one(community(part(0, 1), assignmentBeforeStart=1800)).assignment_deadline == at(9, 30)


def test_long_slices_keep_their_energy_and_lists_count_by_interval():
    long = part(2, 4, minDuration=2, maxDuration=2)
    assert bounds(one(community(part(0, 1), long))) == [(0, 1), (1, 2), (1, 2)]
    listed = part([0, 1], [5, 4], minDuration=2, maxDuration=2)
    assert bounds(one(community(listed))) == [(0, 5), (1, 4)]


def test_a_total_among_the_slices_binds_and_shapes_the_missing_default():
    total = {"TotalEnergyConstraints": [{"lower": [13], "upper": [14]}]}
    offer = one(community(*[part(0, 5)] * 3, total))
    assert 13 <= offer.default_schedule.energy_kwh.sum() <= 14
    assert allows(offer, 5, 5, 4)
    assert not allows(offer, 5, 5, 5)


def test_dependency_rows_bound_a_slice_by_the_energy_before_it():
    rows = {"DependencyEnergyConstraintList": [[0, 1, 5], [0, -1, 5], [1, 1, 7], [-1, -1, 6]]}
    offer = one(community(rows, rows))
    assert bounds(offer) == [(-5, 5), (-5, 5)]
    assert [allows(offer, 5, kwh) for kwh in (2, 2.01)] == [True, False]
    assert [allows(offer, -5, kwh) for kwh in (-1, -1.01)] == [True, False]


def test_a_subtotal_is_room_to_charge_and_to_discharge():
    room = {"lower": -3, "upper": 1}
    offer = one(community(*[part(-2, 2, NEGATIVE)] * 2, subTotalEnergyConstraint=room))
    verdicts = [allows(offer, *kwh) for kwh in ((2, 1), (2, 1.1), (-1, 0), (-1.1, 2))]
    assert verdicts == [True, False, True, False]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (goflex(startAfterTime="2024-01-16T10:00"), "startAfterTime.*time with its zone"),
        (goflex(startBeforeTime=java_time("09:00")), "startAfterTime is after"),
        (goflex(flexOfferProfileConstraints=[part(0, 0.1)] * 2), "defaultSchedule: breaks max"),
        (goflex(state="Sold"), '"Sold" is not a state'),
        (community(), "offers nothing"),
        (community(part(0, 1), unit="W"), 'is not "Wh"'),
        (community(part(0, "1,5")), '"1,5" is not a number'),
        (community(part(0, 1), part(-1, 0, NEGATIVE)), "mixes lowerBound with lower"),
        (community(part(0, 1, minDuration=10**8)), "the limit is 3000"),
        (community(part(0, 1), totalEnergyConstraint={"lower": 2, "upper": 3}), "no schedule can"),
        (community({"DependencyEnergyConstraintList": [[0, 1, 5]]}), "nothing bounds"),
        ([], "holds no offers"),
    ],
)
def test_a_faulty_message_is_refused_with_its_cause(document, cause):
    with pytest.raises(InputError, match=cause):
        read_offers(document)


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


SOUND = [
    goflex(state="Assigned"),
    community(
        part(0, 5, DependencyEnergyConstraintList=[[1, 1, 4]]),
        totalEnergyConstraint={"lower": 1, "upper": 3},
        subTotalEnergyConstraint={"lower": 4, "upper": 1},
        assignmentBeforeStart=60,
    ),
]
JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("1k-@ \n", max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("lower"), inner),
    max_leaves=3,
) | st.sampled_from(["0001-01-01T00:00+01:00", "1970-01-01T00:00Z", 10**400, 1e-320])


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(st.sampled_from(SOUND), st.integers(0, 200), JUNK)
def test_a_damaged_message_is_refused_or_gives_a_sound_offer(sound, place, junk):
    document = deepcopy(sound)
    found = list(places(document))
    holder, key = found[place % len(found)]
    holder[key] = junk
    try:
        offer = one(document)
        assert check_schedule(offer, offer.default_schedule) is None
        read_schedules(document)
    except InputError as error:
        assert len(str(error)) < 400
