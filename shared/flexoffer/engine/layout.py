"""How offers and their schedules lie in memory.

An offer is one record. Each of its rows is either one number in the record, or a run of numbers in
a buffer that the batch shares. A kernel unpacks one offer at a time into a dense table.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats, Ints

Record = Any
Records = NDArray[np.void]
Modes = NDArray[np.int8]

LEAST, MOST, DEFAULT, INCREASE, DECREASE = range(5)
RETENTION, GAIN, DISCHARGE_GAIN, DRIFT, LOW, HIGH = range(5, 11)
WEIGHT, COP, UNSTEERED, NEW_DAY, DEFAULT_MODE = range(11, 16)
ROWS = 16
SHARE, SETPOINT, MIN_RUN = range(3)

RECORD = np.dtype(
    [
        ("at", np.int64, ROWS),  # Where a row starts in the buffer, or -1 to use `scalar`.
        ("scalar", np.float64, ROWS),
        ("start", np.int64),  # In minutes since 1970.
        *((name, np.int64) for name in ("slice_minutes", "slices", "starts")),
        *((name, np.int64) for name in ("default_shift", "unsteered_shift", "has_state")),
        *((name, np.float64) for name in ("initial", "final_low", "total_low", "total_high")),
        *((name, np.float64) for name in ("min_active", "shift_price", "switch_cost")),
        ("means", np.int64),  # In the buffer: first slice, end slice and floor of each.
        ("means_at", np.int64),
        ("polygons_at", np.int64),  # In the buffer, for each slice: a count, then the points.
        ("modes", np.int64),  # In the buffer: SHARE, SETPOINT and MIN_RUN of each.
        *((name, np.int64) for name in ("modes_at", "current_mode", "current_minutes")),
        *((name, np.int64) for name in ("block_mode", "block_minutes", "blocks_a_day")),
        *((name, np.int64) for name in ("block_minutes_a_day", "blocks_today", "minutes_today")),
    ]
)


def _plain_record() -> Records:
    record = np.zeros(1, RECORD)
    record["at"] = record["polygons_at"] = record["block_mode"] = -1
    record["starts"] = 1
    record["scalar"][:, [RETENTION, GAIN, DISCHARGE_GAIN, WEIGHT, COP]] = 1
    record["scalar"][:, LOW] = record["final_low"] = record["total_low"] = -np.inf
    record["scalar"][:, HIGH] = record["total_high"] = np.inf
    return record


_PLAIN_RECORD = _plain_record()


def plain_records(count: int) -> Records:
    """Records of offers with one start and no tie across slices."""
    return np.repeat(_PLAIN_RECORD, count)


class Answers(NamedTuple):
    """One schedule for each of some offers. Offer `i` owns `first[i]` to `first[i + 1]`."""

    first: Ints
    energy: Floats
    modes: Modes
    shift: Ints
    """Slices from the earliest start to the chosen one."""
    asked: Floats
    """What the owner asks for the schedule: deviations and switches, in EUR."""

    @classmethod
    def empty(cls, slices: Ints) -> Self:
        first = np.zeros(len(slices) + 1, np.int64)
        np.cumsum(slices, out=first[1:])
        values, offers = int(first[-1]), len(slices)
        shift = np.zeros(offers, np.int64)
        return cls(first, np.zeros(values), np.zeros(values, np.int8), shift, np.zeros(offers))


@kernel
def longest(records: Records) -> int:
    """The most slices that any of the offers spans, over all its starts."""
    span = 1
    for i in range(len(records)):
        span = max(span, records[i]["slices"] + records[i]["starts"])
    return span


@kernel
def unpack_row(offer: Record, values: Floats, row: int, into: Floats) -> None:
    at, scalar = offer.at[row], offer.scalar[row]
    if at < 0:
        for t in range(offer.slices):
            into[t] = scalar
    else:
        source = values[at:]
        for t in range(offer.slices):
            into[t] = source[t]


@kernel
def unpack(offer: Record, values: Floats, rows: Floats) -> None:
    for row in range(ROWS if offer.modes else COP + 1):
        unpack_row(offer, values, row, rows[row])


@kernel
def copy_answers(source: Answers, picks: Ints, target: Answers, slots: Ints) -> None:
    for i in range(len(picks)):
        pick, slot = picks[i], slots[i]
        target.shift[slot], target.asked[slot] = source.shift[pick], source.asked[pick]
        begin, end, at = source.first[pick], source.first[pick + 1], target.first[slot]
        energy, into = source.energy[begin:end], target.energy[at:]
        for t in range(end - begin):
            into[t] = energy[t]
        modes, into_modes = source.modes[begin:end], target.modes[at:]
        for t in range(end - begin):
            into_modes[t] = modes[t]
