from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from flexoffer.formats.histories import Sessions
from flexoffer.learning.charging import ChargingHabits
from flexoffer.learning.clock import next_time, usual_starts
from flexoffer.learning.errors import CannotLearn
from flexoffer.learning.runs import find_cycling, find_runs, usual_run
from flexoffer.series import TimeSeries

ZONE = ZoneInfo("Europe/Copenhagen")
MONDAY = datetime(2024, 3, 4, tzinfo=ZONE)
# By the minute: heat, wash, dry in silence, drain.
PROGRAMME = np.repeat([2.0, 0.1, 0.0, 0.06], [15, 15, 20, 10])


def seconds(day, hour):
    return int((MONDAY + timedelta(day, hours=hour)).timestamp())


def plug(kw, known=slice(None)):
    starts = seconds(0, 0) + 60 * np.arange(len(kw))
    return TimeSeries("load", starts[known], starts[known] + 60, kw[known] + 0.002)


def test_runs_keep_their_pauses_and_leave_out_lamps_and_what_was_not_seen_whole():
    kw, known = np.zeros(3000), np.ones(3000, bool)
    for start in (0, 300, 900, 1500, 2000):
        kw[start : start + 60] = PROGRAMME
    kw[280], kw[700], kw[2400:2420], kw[2980:] = 0.02, 0.02, 1, 2
    known[2010:2020] = False
    power = plug(kw, known)
    runs = find_runs(power)
    assert ((runs.starts - seconds(0, 0)) // 60).tolist() == [300, 900, 1500, 2400]
    usual = usual_run(power, runs)
    assert usual.minutes == 60
    assert usual.profile_kwh == pytest.approx([0.5, 0.025, 0, 0.01], abs=0.003)
    assert find_cycling(power) is None


def test_standby_alone_gets_a_message():
    power = plug(np.zeros(500))
    with pytest.raises(CannotLearn, match="no whole run"):
        usual_run(power, find_runs(power))


def test_a_compressor_is_told_from_an_appliance():
    cycling = find_cycling(plug(np.tile(np.repeat([0, 0.078], [40, 20]), 24)))
    assert (cycling.cycles, cycling.run_minutes, cycling.active_power_kw) == (24, 20, 0.08)
    assert cycling.mean_power_kw == pytest.approx(0.028)


def test_usual_starts_span_midnight_and_the_change_of_the_clocks():
    late = [seconds(day, 24 + [-0.5, 0, 0.5][day % 3]) for day in range(15, 39)]
    noon = [seconds(day, 12) for day in range(20, 32)]
    first, second = usual_starts(np.sort(late + noon), ZONE)
    assert (first.earliest, first.time, first.latest) == ("23:30", "00:00", "00:30")
    assert (second.time, second.share) == ("12:00", 0.33)
    assert usual_starts(np.array(noon[:2]), ZONE) == []


def test_seven_oclock_is_on_the_wall_clock_after_a_short_night():
    evening = datetime(2024, 3, 30, 20, tzinfo=UTC)
    assert next_time("07:00", evening, ZONE) == datetime(2024, 3, 31, 5, tzinfo=UTC)


def test_a_car_is_expected_to_leave_later_at_the_weekend_and_soon_after_a_lunch_stop():
    nights = [
        (seconds(day, 17 + day % 3), seconds(day + 1, 10 if day % 7 in (4, 5) else 7), 12)
        for day in range(49)
    ]
    lunches = [(seconds(day, 12), seconds(day, 13), 3) for day in range(0, 49, 2)]
    habits = ChargingHabits(Sessions(*np.array(sorted(nights + lunches)).T), ZONE)

    def expected(day, hour):
        usual = habits.expected(datetime.fromtimestamp(seconds(day, hour), UTC))
        return usual.likely_departure.astimezone(ZONE).hour, usual.energy_kwh

    assert [expected(50, 18), expected(53, 18), expected(50, 12)] == [(7, 12), (10, 12), (13, 3)]
    assert habits.usual_arrivals[0].time == "18:00"
