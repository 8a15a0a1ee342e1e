"""Find an appliance's runs, or a compressor's cycles, in the power readings of its plug."""

import math
from typing import NamedTuple

import numpy as np

from flexoffer.fields import Floats, Ints
from flexoffer.learning.errors import CannotLearn
from flexoffer.messages import Reply
from flexoffer.series import TimeSeries

PROFILE_MINUTES = 15
_OVER_STANDBY_KW = 0.005
_ACTIVE_PAUSE_SECONDS = 120
_RUN_PAUSE_SECONDS = 1800
"""A dishwasher dries for about this long before its last drain."""
_GAP_SECONDS = 300
_LEAST_RUN_KWH, _LEAST_CYCLE_KWH = 0.05, 0.005
_RECENT_RUNS, _LONGEST_RUN_HOURS = 20, 12


class Spans(NamedTuple):
    """In seconds since 1970."""

    starts: Ints
    ends: Ints


class UsualRun(Reply):
    runs: int
    """How many whole runs were found. The last 20 count."""
    minutes: float
    energy_kwh: float
    profile_kwh: list[float]
    """For each quarter hour."""


class Cycling(Reply):
    """A compressor under its thermostat."""

    cycles: int
    run_minutes: float
    active_power_kw: float
    mean_power_kw: float


def drawn_kwh(power: TimeSeries, seconds: Ints | Floats) -> Floats:
    """The running total at these times. A gap adds nothing."""
    totals = np.append(0, np.cumsum(power.values * (power.ends - power.starts) / 3600))
    times = np.column_stack((power.starts, power.ends)).ravel()
    return np.asarray(np.interp(seconds, times, totals.repeat(2)[1:-1]))


def find_runs(power: TimeSeries) -> Spans:
    """The runs that were metered from start to end."""
    active = _active_spans(power)
    kwh = _energy(power, active)
    firsts = _group_starts(active, _RUN_PAUSE_SECONDS)
    runs = []
    for first, end in zip(firsts, [*firsts[1:], len(kwh)], strict=False):
        if (total := kwh[first:end].sum()) >= _LEAST_RUN_KWH:
            # A display or a lamp before the start is no part of it.
            begins = first + int(np.argmax(np.cumsum(kwh[first:end]) > 0.005 * total))
            runs.append((active.starts[begins], active.ends[end - 1]))
    starts, ends = np.array(runs, np.int64).reshape(-1, 2).T
    metered = _joined(Spans(power.starts, power.ends), _GAP_SECONDS)
    block = np.searchsorted(metered.starts, starts, side="right") - 1
    whole = (starts > metered.starts[block]) & (ends + _GAP_SECONDS <= metered.ends[block])
    whole &= ends - starts <= 3600 * _LONGEST_RUN_HOURS
    return Spans(starts[whole], ends[whole])


def profiles_kwh(power: TimeSeries, runs: Spans, slices: int) -> Floats:
    """Each run's energy by quarter hour from its own start, as one row."""
    edges = runs.starts[:, None] + 60 * PROFILE_MINUTES * np.arange(slices + 1)
    return np.diff(drawn_kwh(power, np.minimum(edges, runs.ends[:, None])))


def usual_run(power: TimeSeries, runs: Spans) -> UsualRun:
    """The median of the recent runs, which a rare programme or two runs in a row do not blur."""
    if not len(runs.starts):
        raise CannotLearn(
            f"no whole run was found: one draws at least {_LEAST_RUN_KWH} kWh within "
            f"{_LONGEST_RUN_HOURS} hours, and has standby before and after it"
        )
    recent = Spans(runs.starts[-_RECENT_RUNS:], runs.ends[-_RECENT_RUNS:])
    minutes = float(np.median(recent.ends - recent.starts)) / 60
    energy_kwh = float(np.median(_energy(power, recent)))
    profiles = np.maximum(profiles_kwh(power, recent, math.ceil(minutes / PROFILE_MINUTES)), 0)
    shape = np.median(profiles, axis=0) + 1e-9
    return UsualRun(
        runs=len(runs.starts),
        minutes=round(minutes, 1),
        energy_kwh=round(energy_kwh, 3),
        profile_kwh=(shape * energy_kwh / shape.sum()).round(4).tolist(),
    )


def find_cycling(power: TimeSeries) -> Cycling | None:
    """The cycles of a load that draws a little many times a day, as a fridge does. Else None."""
    active = _active_spans(power)
    kwh, hours = _energy(power, active), (active.ends - active.starts) / 3600
    kwh, hours = kwh[kwh >= _LEAST_CYCLE_KWH], hours[kwh >= _LEAST_CYCLE_KWH]
    metered_hours = float((power.ends - power.starts).sum()) / 3600
    if len(kwh) < max(metered_hours / 4, 6) or np.percentile(kwh / hours, 90) > 0.5:
        return None
    return Cycling(
        cycles=len(kwh),
        run_minutes=round(60 * float(np.median(hours)), 1),
        active_power_kw=round(float(np.median(kwh / hours)), 4),
        mean_power_kw=round(float(drawn_kwh(power, power.ends[-1:])[0]) / metered_hours, 4),
    )


def _active_spans(power: TimeSeries) -> Spans:
    order = np.argsort(power.values)
    seconds = np.cumsum((power.ends - power.starts)[order])
    standby_kw = max(power.values[order[np.searchsorted(seconds, 0.05 * seconds[-1])]], 0)
    active = power.values > 1.5 * standby_kw + _OVER_STANDBY_KW
    return _joined(Spans(power.starts[active], power.ends[active]), _ACTIVE_PAUSE_SECONDS)


def _group_starts(spans: Spans, pause_seconds: int) -> Ints:
    """The spans that follow a longer pause, and the first."""
    pauses = spans.starts[1:] - spans.ends[:-1]
    return np.flatnonzero(np.append(True, pauses > pause_seconds)[: len(spans.starts)])


def _joined(spans: Spans, pause_seconds: int) -> Spans:
    firsts = _group_starts(spans, pause_seconds)
    return Spans(spans.starts[firsts], spans.ends[np.roll(firsts - 1, -1)])


def _energy(power: TimeSeries, spans: Spans) -> Floats:
    before, after = drawn_kwh(power, np.array(spans))
    return np.asarray(after - before)
