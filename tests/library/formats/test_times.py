from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from flexoffer.errors import InputError
from flexoffer.formats import read_load

COPENHAGEN = ZoneInfo("Europe/Copenhagen")
MIDNIGHT = datetime(2024, 1, 16, tzinfo=UTC)


@pytest.fixture
def read(saved):
    def read_rows(*rows, header="start;kw", timezone=COPENHAGEN):
        return read_load(saved("\n".join([header, *rows])), timezone=timezone)

    return read_rows


def at_minutes(minutes):
    return [f"{MIDNIGHT + timedelta(minutes=minute)};1" for minute in minutes]


def lengths_in_minutes(series):
    return ((series.ends - series.starts) // 60).tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-01-16T17:00:00.000Z",
        "2024-01-16 12:00 -0500",
        "2024-01-16 19:00 UTC+2",
        "20240116T1700Z",
        "2024/01/16 18:00",
        "16.01.2024 18:00",
        "16.01.24 18.00",
        "16/01/2024 18:00:00",
        "1/16/24 6:00 PM",
        "Jan 16, 2024 6:00 PM",
        "Tue, 16 Jan 2024 17:00:00 GMT",
        "16 January 2024, 18:00",
        "1705424400",
    ],
)
def test_a_time_with_one_reading_may_be_spelt_in_any_way(read, spelling):
    load = read(f"{spelling};2024-01-17;1", header="start;end;kw")
    assert load.start == datetime(2024, 1, 16, 17, tzinfo=UTC)
    assert load.end == datetime(2024, 1, 16, 23, tzinfo=UTC)


def test_one_clear_date_settles_day_and_month_for_the_column(read):
    load = read("12/01/2024 23:00;1", "13/01/2024 00:00;2")
    assert load.start == datetime(2024, 1, 12, 22, tzinfo=UTC)


@pytest.mark.parametrize(
    ("stamp", "cause"),
    [
        ("01/02/2024 10:00", "may be on 2024-01-02 or on 2024-02-01"),
        ("2024-03-31 02:30", "does not exist in Europe/Copenhagen.*check timezone"),
        ("2024-02-30 10:00", "is not a date and time"),
        ("2024-01-16 25:00", "is not a date and time"),
        ("45307.5", "is a spreadsheet's day number"),
        ("2024-01-16 10:00", 'is the only time.*"end" column'),
    ],
)
def test_a_doubtful_time_is_refused(read, stamp, cause):
    with pytest.raises(InputError, match=f'line 2: "{stamp}" {cause}'):
        read(f"{stamp};1")


def test_a_stamp_without_a_zone_asks_for_one(read):
    with pytest.raises(InputError, match=r'line 3: "2024-01-16 11:00" has no .* pass timezone='):
        read("2024-01-16 10:00Z;1", "2024-01-16 11:00;2", timezone=None)


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_the_repeated_autumn_hour_is_read_in_order(read, order):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    load = read(*[f"2024-10-27 {clock};{n}" for n, clock in enumerate(clocks)][::order])
    assert load.values.tolist() == [0, 1, 2, 3, 4, 5]
    assert load.start == datetime(2024, 10, 26, 23, 30, tzinfo=UTC)
    assert not load.gaps(load.start, load.end)


def test_a_row_missing_from_the_first_autumn_hour_does_not_move_its_twin(read):
    clocks = ["02:00", "02:15", "02:30", "02:00", "02:15", "02:30", "02:45", "03:00"]
    load = read(*[f"2024-10-27 {clock};1" for clock in clocks])
    assert load.gaps(load.start, load.end) == [
        (datetime(2024, 10, 27, 0, 45, tzinfo=UTC), datetime(2024, 10, 27, 1, tzinfo=UTC))
    ]


def test_local_ends_follow_both_clock_changes(read):
    load = read(
        "2024-03-31 01:00;2024-03-31 03:00;1",
        "2024-10-27 02:00;2024-10-27 02:00;2",
        "2024-10-27 02:00;2024-10-27 03:00;3",
        header="start;end;kw",
    )
    assert lengths_in_minutes(load) == [60, 60, 60]


@pytest.mark.parametrize(
    ("minutes", "lengths"),
    [
        pytest.param([0, 60, 180, 240], [60] * 4, id="a missing hour"),
        pytest.param([0, 15, 75, 90], [15] * 4, id="three missing quarters"),
        pytest.param([0, 30, 60, 90, 105], [15] * 5, id="every other quarter missing"),
        pytest.param([0, 60, 120, 180, 195], [60, 60, 60, 15, 15], id="hours, then quarters"),
        pytest.param([45, 60, 120, 180, 240], [15, 60, 60, 60, 60], id="quarters, then hours"),
        pytest.param([0, 60, 120, 180, 210, 225], [60] * 3 + [15] * 3, id="a gap at the change"),
    ],
)
def test_a_value_holds_for_one_step_and_never_across_a_gap(read, minutes, lengths):
    assert lengths_in_minutes(read(*at_minutes(minutes))) == lengths


@pytest.mark.parametrize("missing", ["", "NaN", "-", "n/a"])
def test_a_missing_value_is_a_gap(read, missing):
    load = read("2024-01-16 00:00Z;1", f"2024-01-16 01:00Z;{missing}", "2024-01-16 02:00Z;3")
    assert load.values.tolist() == [1, 3]
    assert lengths_in_minutes(load) == [60, 60]


def test_uneven_times_ask_for_an_end_column(read):
    with pytest.raises(InputError, match=r'line 3: .* is 15 minutes after .* step of 7; .*"end"'):
        read(*at_minutes([0, 15, 22, 30]))


@pytest.mark.parametrize(
    ("end", "cause"),
    [("12:00", "line 3: .* starts before the interval on line 2 ends"), ("10:00", "not after")],
)
def test_intervals_may_not_overlap_or_run_backwards(read, end, cause):
    with pytest.raises(InputError, match=cause):
        read(
            f"2024-01-16 10:00;2024-01-16 {end};1",
            "2024-01-16 11:00;2024-01-16 12:00;1",
            header="start;end;kw",
        )
