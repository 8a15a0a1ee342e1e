"""What is learnt from real files, judged on later data beside a naive forecast."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.data import data_file
from benchmarks.harness import Sheet
from flexoffer import TimeGrid
from flexoffer.devices.local_time import minute_of_day
from flexoffer.fields import Ints
from flexoffer.formats import read_load
from flexoffer.formats.hints import Hints
from flexoffer.formats.histories import Sessions, sessions_in
from flexoffer.formats.source import open_sources
from flexoffer.learning.base_load import Calendar, forecast_kw, generated_shape
from flexoffer.learning.charging import ChargingHabits
from flexoffer.learning.clock import hours_apart, local_hours, usual_starts
from flexoffer.learning.house import fit_history
from flexoffer.learning.runs import (
    Spans,
    drawn_kwh,
    find_cycling,
    find_runs,
    profiles_kwh,
    usual_run,
)
from flexoffer.learning.stretches import HouseHistory
from flexoffer.series import TimeSeries

BERLIN, OSLO = ZoneInfo("Europe/Berlin"), ZoneInfo("Europe/Oslo")
_CHARGER_KW = 3.6
_DAY = 86_400


class Score(NamedTuple):
    name: str
    cases: int
    error: float
    naive_error: float
    naive: str

    @classmethod
    def of(cls, name: str, errors: ArrayLike, naive: str) -> "Score":
        """From a row for each case: the learnt forecast's error, and the naive one's."""
        both = np.abs(errors)
        learnt, plain = both.mean(axis=0).tolist()
        return cls(name, len(both), learnt, plain, naive)


def run(sheet: Sheet) -> None:
    path, hints = data_file("loads/ev_norway_residential_sessions.csv"), Hints.of(timezone=OSLO)
    cars = list(sessions_in(open_sources(path.read_bytes(), hints), hints)[0].values())
    scores = [_house(), *_vehicles(cars[:8] if sheet.small else cars, sheet)]
    scores += [_cell(cars, 3 if sheet.small else 90), _washing_machine(sheet)]
    if not sheet.small:
        scores += [*_dishwasher(), _fridge()]
    sheet.say()
    sheet.table(
        ("mean absolute error", "cases", "learnt", "naive", "the naive forecast"),
        [
            (s.name, f"{s.cases:,}", f"{s.error:.3f}", f"{s.naive_error:.3f}", s.naive)
            for s in scores
        ],
    )
    sheet.say()
    for score in scores:
        sheet.at_most(f"{score.name}, over naive", score.error / score.naive_error, 1, ".2f")


def _house() -> Score:
    path = data_file("loads/testhouse_heating_indoor_temp_30min.csv")
    seconds, outdoor, watts, sun, indoor = np.loadtxt(path, delimiter=",", skiprows=1).T
    fit = fit_history(HouseHistory(seconds / 3600, indoor, outdoor, watts / 1000, sun))
    return Score("test house, 3 h ahead (K, rms)", 1, fit.error_k, fit.naive_error_k, "no change")


def _tracebase(name: str) -> TimeSeries:
    hints = {"unit": "W", "column": "2", "values": "samples", "date_order": "dmy"}
    return read_load(data_file(f"loads/tracebase_{name}.zip"), timezone=BERLIN, **hints)


def _clock_errors(starts: Ints, index: int, zone: ZoneInfo) -> tuple[float, float]:
    """Of the usual start, or with no habit of the last one; and of the last one."""
    last, actual = local_hours(starts[index - 1 : index + 1], zone)
    usual = usual_starts(starts[:index], zone)
    expected = minute_of_day(usual[0].time) / 60 if usual else last
    learnt, naive = hours_apart(np.array([expected, last]), actual).tolist()
    return learnt, naive


def _dishwasher() -> Iterator[Score]:
    """Each run of the later half, from all those before it."""
    power = _tracebase("dishwasher")
    runs = find_runs(power)
    actual, later = profiles_kwh(power, runs, 48), range(len(runs.starts) // 2, len(runs.starts))
    errors = []
    for index in later:
        learnt = usual_run(power, Spans(runs.starts[:index], runs.ends[:index])).profile_kwh
        forecasts = np.pad(learnt, (0, 48 - len(learnt))), actual[index - 1]
        errors.append(np.abs(forecasts - actual[index]).sum(axis=1))
    yield Score.of("dishwasher, profile (kWh a run)", errors, "the last run")
    starts = [_clock_errors(runs.starts, index, BERLIN) for index in later]
    yield Score.of("dishwasher, start (h)", starts, "the last start")


def _fridge() -> Score:
    """Each day of the later half, from all those before it."""
    power = _tracebase("fridge")
    edges = np.arange(power.starts[0], power.ends[-1] + 60, _DAY)
    kwh, errors = np.diff(drawn_kwh(power, edges)), []
    for day in range(len(kwh) // 2, len(kwh)):
        if not (cycling := find_cycling(power.between(None, _instant(edges[day])))):
            raise RuntimeError("the fridge was not recognised")
        errors.append((24 * cycling.mean_power_kw - kwh[day], kwh[day - 1] - kwh[day]))
    return Score.of("fridge, energy (kWh a day)", errors, "yesterday")


def _washing_machine(sheet: Sheet) -> Score:
    """The file has one run, so nothing later. It shows what quarter-hour readings keep of it."""
    power = read_load(data_file("loads/homeassistant_history_washing_machine.csv"), unit="W")
    edges = np.arange(power.starts[0], power.ends[-1] + 900, 900)
    coarse = TimeSeries("load", edges[:-1], edges[1:], 4 * np.diff(drawn_kwh(power, edges)))
    fine, learnt = (usual_run(each, find_runs(each)) for each in (power, coarse))
    sheet.say(f"The washing machine's one run: {fine.minutes:.0f} minutes, {fine.energy_kwh} kWh.")
    even = np.full(len(fine.profile_kwh), fine.energy_kwh / len(fine.profile_kwh))
    actual, *forecasts = (
        np.pad(each, (0, 48 - len(each))) for each in (fine.profile_kwh, learnt.profile_kwh, even)
    )
    errors = [np.abs(np.array(forecasts) - actual).sum(axis=1)]
    return Score.of("washer, same run from slices (kWh)", errors, "even power")


def _vehicles(cars: list[Sessions], sheet: Sheet) -> Iterator[Score]:
    """The last third of the sessions of each car with 30, each from all those before it."""
    arrivals, departures, energies, early, short = [], [], [], [], []
    for car in cars:
        starts, ends, kwh = real = car.part(np.flatnonzero(car.energy_kwh >= 0.5))
        for i in range(2 * len(kwh) // 3, len(kwh)) if len(kwh) >= 30 else ():
            habits = ChargingHabits(real.part(slice(i)), OSLO)
            usual = habits.expected(_instant(starts[i]))
            forecasts = usual.likely_departure.timestamp(), starts[i] + ends[i - 1] - starts[i - 1]
            arrivals.append(_clock_errors(starts, i, OSLO))
            departures.append((np.array(forecasts) - ends[i]) / 3600)
            energies.append((usual.energy_kwh - kwh[i], kwh[i - 1] - kwh[i]))
            early.append(ends[i] < usual.safe_departure.timestamp())
            short.append(kwh[i] > usual.ample_kwh)
    sheet.say(
        f"{np.mean(early):.1%} of cars left before the safe departure, and {np.mean(short):.1%} "
        "took more than the ample energy. Both aim at 10%."
    )
    yield Score.of("EV, arrival (h)", arrivals, "the last arrival")
    yield Score.of("EV, departure (h)", departures, "the last stay")
    yield Score.of("EV, energy (kWh)", energies, "the last session")


def _cell(cars: list[Sessions], days: int) -> Score:
    """The files have no household's meter, so the cell's load is all cars, charging at once."""
    starts, _, kwh = (np.concatenate(each) for each in zip(*cars, strict=True))
    grid = TimeGrid(_instant((starts.max() // _DAY - days - 28) * _DAY), 24 * (days + 28), 60)
    drawn = [np.clip((edge - starts) / 3600 * _CHARGER_KW, 0, kwh).sum() for edge in grid.edges]
    kw, calendar, errors = np.diff(drawn), Calendar.of(grid, OSLO), []
    for now in range(24 * 28, grid.slices, 24):
        span = slice(now - 24 * 28, now + 24)
        known = Calendar(calendar.hour[span], calendar.day[span])
        forecast = forecast_kw(known, 1, generated_shape(known), kw[now - 24 * 28 : now], False)
        both = np.array([forecast, kw[now - 168 : now - 144]])
        errors.append(np.abs(both - kw[now : now + 24]).mean(axis=1))
    return Score.of("cell of EVs, next day (kW)", errors, "a week before")


def _instant(seconds: int) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)
