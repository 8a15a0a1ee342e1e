from datetime import UTC, datetime, timedelta

import pytest

from flexoffer.errors import InputError
from flexoffer.formats import read_load

START = datetime(2024, 1, 16, tzinfo=UTC)


def table(header, values, minutes=None):
    times = (START + timedelta(minutes=m) for m in minutes or range(0, 60 * len(values), 60))
    return "\n".join([f"time,{header}", *map("{},{}".format, times, values)]).encode()


def by_hour(load):
    return [load.at(START + timedelta(hours=h)) for h in range((load.end - START).seconds // 3600)]


@pytest.mark.parametrize(
    ("totals", "kw", "note"),
    [
        ([10, 11, 13, 0, 2, 3], [1, 2, None, 2, 1], "1 reset"),
        ([10, 11, 0, 11, 13], [1, 0, 0, 2], "1 stray reading"),
        ([10, 11, 9999, 11, 13], [1, 0, 0, 2], "1 stray reading"),
        ([10, 11, 12, "", "unavailable", 18, 19], [1, 1, None, None, None, 1], "with 6 kWh"),
        ([0, 5, 0, 0, 2, 5], [5, None, 0, 2, 3], "1 reset"),
    ],
    ids=["reset", "dropout", "spike", "silence", "daily counter"],
)
def test_a_faulty_total_gives_no_negative_or_doubled_energy(totals, kw, note):
    load = read_load(table("total_kwh", totals), values="totals")
    assert by_hour(load) == kw
    assert note in load.notes[0]


@pytest.mark.parametrize(("header", "values"), [("kWh", [7, 8, 10]), ("total_kwh", [8, 7, 6])])
def test_kwh_that_belie_their_header_are_asked_about(header, values):
    with pytest.raises(InputError, match='values="totals" or values="intervals"'):
        read_load(table(header, values))
    assert by_hour(read_load(table(header, values), values="intervals")) == values


def test_energy_for_each_quarter_hour_is_four_times_as_much_power():
    assert read_load(table("Wh", [500, 250, 400], [0, 15, 30])).values.tolist() == [2, 1, 1.6]


def test_a_sample_holds_until_the_next_but_not_through_a_silence():
    data = table("W", [100, 200, 300, 400, 0], [0, 7, 12, 200, 201])
    with pytest.raises(InputError, match='values="samples"'):
        read_load(data)
    load = read_load(data, values="samples")
    assert (load.values.tolist(), (load.ends - load.starts).tolist()) == (
        [0.1, 0.2, 0.4],
        [420, 300, 60],
    )
    assert len(read_load(data, values="samples", max_gap_minutes=200).values) == 4


def test_a_history_of_several_entities_asks_for_one():
    rows = [f"sensor.{name},{n},2024-01-16T0{n}:00:00Z" for name in "ab" for n in range(3)]
    data = "\n".join(["entity_id,state,last_changed", *rows]).encode()
    with pytest.raises(InputError, match=r'meter=... with one of "sensor\.a", "sensor\.b"'):
        read_load(data, unit="kWh")
    assert by_hour(read_load(data, unit="kWh", meter="sensor.b")) == [1, 1]
