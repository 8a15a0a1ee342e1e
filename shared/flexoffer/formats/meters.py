"""Turns meter data into mean power: irregular samples, energy per interval, or running totals."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from flexoffer.advice import mention
from flexoffer.fields import Floats, Ints
from flexoffer.formats.hints import Hints
from flexoffer.formats.instants import read_times
from flexoffer.formats.intervals import require_values
from flexoffer.formats.problems import NoData
from flexoffer.formats.table import Column
from flexoffer.series import TimeSeries

_HOUR = 3600
_LONGEST_DROPOUT = 100
"""In readings."""


def as_power(energy: TimeSeries) -> TimeSeries:
    """kWh in each interval as its mean kW."""
    return replace(energy, values=energy.values * _HOUR / (energy.ends - energy.starts))


def held_series(
    quantity: str, times: Column, values: Floats, zone: tzinfo | None, max_minutes: float | None
) -> TimeSeries:
    """Each value holds until the next time, if that comes within `max_minutes`."""
    require_values(quantity, values)
    instants, values = _in_time_order(times, values, zone)
    lengths = np.diff(instants)
    silent = lengths > 60 * (max_minutes or np.inf)
    notes = (
        [f"{_count(silent, 'silence')} of over {max_minutes:g} minutes left as gaps"]
        if silent.any()
        else []
    )
    edges, means = _on_whole_seconds(instants, np.where(silent, np.nan, values[:-1]))
    return _between_readings(quantity, edges, means, notes)


def series_of_totals(
    quantity: str, times: Column, kwh: Floats, zone: tzinfo | None, hints: Hints
) -> TimeSeries:
    """The mean kW between readings. Where the meter was reset or long silent there is a gap."""
    instants, kwh = _in_time_order(times, kwh, zone)
    require_values(quantity, kwh)
    instants, kwh = instants[~np.isnan(kwh)].round().astype(np.int64), kwh[~np.isnan(kwh)]
    last = np.append(np.diff(instants) > 0, True)
    instants, kwh = instants[last], kwh[last]
    stray = _outliers(kwh)
    instants, kwh = instants[~stray], kwh[~stray]
    lengths, used = np.diff(instants), np.diff(kwh)
    usual = 1.5 * np.median(lengths) if len(lengths) else 0
    longest = 60 * hints.max_gap_minutes if hints.max_gap_minutes else max(_HOUR, usual)
    # A total that has not moved shows that nothing was used, however long it was silent.
    reset, silent = used < 0, (lengths > longest) & (used > 0)
    findings = (
        (stray, f"{_count(stray, 'stray reading')} left out"),
        (reset, f"{_count(reset, 'reset')} of the meter left as gaps"),
        (
            silent,
            f"{_count(silent, 'silence')} with {used[silent].sum():.6g} kWh left as gaps; "
            + mention("max_gap_minutes")
            + " spreads that energy",
        ),
    )
    notes = [note for found, note in findings if found.any()]
    energy = _between_readings(quantity, instants, np.where(reset | silent, np.nan, used), notes)
    return as_power(energy)


def is_rising(times: Column, kwh: Floats, zone: tzinfo | None) -> bool:
    """Whether values behave as a running total does: they rise, but for the odd reset."""
    kwh = _in_time_order(times, kwh, zone)[1]
    kwh = kwh[~np.isnan(kwh)]
    earlier, later = kwh[:-1], kwh[1:]
    rises, resets = (later > earlier).sum(), (later < earlier / 2).sum()
    dips = (later < earlier).sum() - resets
    return bool(rises > resets and 10 * dips <= rises and kwh.min() >= 0)


def _in_time_order(times: Column, values: Floats, zone: tzinfo | None) -> tuple[Floats, Floats]:
    """Of several values at one time, the last stands."""
    written = read_times(times, zone)
    instants = written.instants() + written.milliseconds / 1000
    direction = -1 if instants[0] > instants[-1] else 1
    instants, values = instants[::direction], values[::direction]
    order = np.argsort(instants, kind="stable")
    last = order[np.append(np.diff(instants[order]) > 0, True)]
    return instants[last], values[last]


def _on_whole_seconds(instants: Floats, held: Floats) -> tuple[Ints, Floats]:
    """The means between rounded times. Rounding alone would shift a switching load's energy."""
    edges = np.unique(instants.round()).astype(np.int64)
    if len(edges) < 2 or np.array_equal(edges, instants):
        return edges, held[: len(edges) - 1]
    known, lengths = ~np.isnan(held), np.diff(instants)
    area, seconds = (
        np.diff(np.interp(edges, instants, np.append(0, np.cumsum(rate * lengths))))
        for rate in (np.where(known, held, 0), known)
    )
    return edges, np.where(2 * seconds > np.diff(edges), area / np.maximum(seconds, 0.5), np.nan)


def _outliers(kwh: Floats) -> NDArray[np.bool_]:
    """A spike, or a drop from which the total jumps back. Either would count energy twice."""
    stray = np.zeros(len(kwh), bool)
    for fall in (np.flatnonzero(np.diff(kwh) < 0) + 1).tolist():
        level, ahead = kwh[fall - 1], kwh[fall : fall + _LONGEST_DROPOUT]
        if stray[fall - 1]:
            continue
        if fall > 1 and not stray[fall - 2] and 0 < kwh[fall - 2] <= kwh[fall]:
            stray[fall - 1] = True
        elif (back := int(np.argmax(ahead >= level))) and (
            ahead[back] - ahead[back - 1] > (level - ahead[0]) * 0.9
        ):
            stray[fall : fall + back] = True
    return stray


def _between_readings(
    quantity: str, instants: Ints, values: Floats, notes: list[str]
) -> TimeSeries:
    if not (known := ~np.isnan(values)).any():
        cause = f"has no {quantity} between any two of its times"
        for note in notes:
            cause += "; " + note
        raise NoData(cause)
    starts, ends = instants[:-1][known], instants[1:][known]
    return TimeSeries(quantity, starts, ends, values[known], notes=tuple(notes))


def _count(found: NDArray[np.bool_], noun: str) -> str:
    return f"{found.sum()} {noun}{'' if found.sum() == 1 else 's'}"
