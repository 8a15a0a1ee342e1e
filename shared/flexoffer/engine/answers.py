"""Schedules as flat arrays, and the kernels that unpack an offer's rows into a dense table."""

from typing import NamedTuple, Self

import numpy as np

from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats, Ints
from flexoffer.layout import COP, ROWS, Modes, Record, Records


class Answers(NamedTuple):
    """One schedule for each of some offers, such as their answers to prices.

    Offer `i` owns the slices from `first[i]` to `first[i + 1]` of `energy` and `modes`.
    """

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
