"""Kernels for a store with one temperature, such as a room, a tank or a fridge.

They widen its limits to what its heater can reach, and find what a thermostat would draw. A car's
battery has the same equation, and uses them too.
"""

from typing import Any, NamedTuple

import numpy as np

from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats, Ints


class Dynamics(NamedTuple):
    """A store's equation: `temp[t] = retention[t]·temp[t-1] + gain[t]·energy[t] + drift[t]`.

    Each slice's energy lies between 0 and `max_kwh`.
    """

    initial: float
    retention: Floats
    gain: Floats
    drift: Floats
    max_kwh: Floats

    def state(
        self, low: Floats, high: Floats, final: float | None = None, unit: str = "°C"
    ) -> dict[str, Any]:
        """The store and its limits, as the fields of an offer's `state`."""
        rows = {"retention": self.retention, "gain": self.gain, "drift": self.drift}
        fields = {name: compact(row) for name, row in (rows | {"low": low, "high": high}).items()}
        return fields | {"initial": self.initial, "final_low": final, "unit": unit}


def compact(values: Floats) -> float | Floats:
    """One number in place of a row whose values are all equal."""
    return values if np.count_nonzero(values != values[0]) else float(values[0])


def thermostat(room: Dynamics, targets: Floats) -> tuple[Floats, Floats]:
    """The energy that a thermostat draws to follow the targets, and the temperatures it gets."""
    energy, temps = np.empty((2, len(targets)))
    hold(room, targets, energy, temps)
    return np.minimum(energy, room.max_kwh), temps


def thermostat_within(
    room: Dynamics, targets: Floats, low: Floats, high: Floats, final: float
) -> tuple[Floats, Floats]:
    """As `thermostat`, but it leaves its targets early enough to keep the limits."""
    floor, ceiling = low.copy(), high.copy()
    look_ahead(room, final, floor, ceiling)
    return thermostat(room, np.maximum(np.minimum(targets, ceiling), floor))


@kernel
def widen_to_reach(room: Dynamics, low: Floats, high: Floats) -> float:
    """Move each limit that cannot be met to the nearest that can. Returns the warmest end."""
    coldest = warmest = room.initial
    for t in range(len(low)):
        coldest = room.retention[t] * coldest + room.drift[t]
        warmest = room.retention[t] * warmest + (room.drift[t] + room.gain[t] * room.max_kwh[t])
        low[t], high[t] = min(low[t], warmest), max(high[t], coldest)
        coldest, warmest = max(coldest, low[t]), min(warmest, high[t])
    return warmest


@kernel
def look_ahead(room: Dynamics, final: float, low: Floats, high: Floats) -> None:
    """Narrow the limits to the temperatures from which all later ones can still be met."""
    low[-1] = max(low[-1], final)
    for t in range(len(low) - 1, 0, -1):
        undo = 1 / room.retention[t]
        low[t - 1] = max(
            low[t - 1], (low[t] - (room.drift[t] + room.gain[t] * room.max_kwh[t])) * undo
        )
        high[t - 1] = min(high[t - 1], (high[t] - room.drift[t]) * undo)


@kernel
def hold(room: Dynamics, targets: Floats, energy: Floats, temps: Floats) -> None:
    """What a thermostat draws to reach each slice's target, and the temperatures that it gets."""
    temp = room.initial
    for t in range(len(energy)):
        idle = room.retention[t] * temp + room.drift[t]
        temp = min(max(targets[t], idle), idle + room.gain[t] * room.max_kwh[t])
        energy[t], temps[t] = (temp - idle) / room.gain[t], temp


@kernel
def warm_enough_setpoints(
    room: Dynamics, low: Floats, high: Floats, setpoints: Floats, first: int, run: int, picks: Ints
) -> None:
    """From slice `first` on, hold each run of slices at the first setpoint that stays over `low`.

    The setpoints ascend, and none but the first may take the room over `high`.
    """
    temp = room.initial
    for begin in range(first, len(picks), run):
        end, before = min(begin + run, len(picks)), temp
        for pick in range(len(setpoints)):
            trial, cold, hot = before, False, False
            for t in range(begin, end):
                idle = room.retention[t] * trial + room.drift[t]
                trial = min(max(setpoints[pick], idle), idle + room.gain[t] * room.max_kwh[t])
                cold, hot = cold or trial < low[t] - 1e-9, hot or trial > high[t] + 1e-9
            if pick and hot:
                break
            if not pick or trial > temp:
                temp = trial
                for t in range(begin, end):
                    picks[t] = pick
            if not cold:
                break


@kernel
def fill_modulating(pumps: Floats, outdoor: Floats, rows: Floats, finals: Floats) -> None:
    """Fill in the offers of many modulating heat pumps at once.

    Each gets its rows of drift, low, high, default and unsteered values, and its final floor. A row
    of `pumps` holds retention, gain, the most energy, and the low, high, initial and wanted
    temperature.
    """
    slices = len(outdoor)
    work = np.empty((6, slices))
    kept, gain, most, floor, ceiling, temps = work[0], work[1], work[2], work[3], work[4], work[5]
    for i in range(len(pumps)):
        drift, low, high, wanted = rows[i, 0], rows[i, 1], rows[i, 2], pumps[i, 6]
        for t in range(slices):
            kept[t], gain[t], most[t] = pumps[i, 0], pumps[i, 1], pumps[i, 2]
            drift[t], low[t], high[t] = (1 - kept[t]) * outdoor[t], pumps[i, 3], pumps[i, 4]
        room = Dynamics(pumps[i, 5], kept, gain, drift, most)
        finals[i] = min(wanted, widen_to_reach(room, low, high))
        for t in range(slices):
            floor[t], ceiling[t] = low[t], high[t]
        look_ahead(room, finals[i], floor, ceiling)
        for t in range(slices):
            floor[t], ceiling[t] = max(min(wanted, ceiling[t]), floor[t]), wanted
        hold(room, floor, rows[i, 3], temps)
        hold(room, ceiling, rows[i, 4], temps)
