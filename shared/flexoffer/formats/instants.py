"""Turn written times into instants, across clock changes."""

from datetime import datetime, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexoffer.advice import ask_for, example, mention
from flexoffer.fields import Ints
from flexoffer.formats.stamps import DAY, NO_OFFSET, read_stamps
from flexoffer.formats.table import Column

_HOUR = 3600


class Times(NamedTuple):
    """Each time by the offset before and after a clock change. Elsewhere the two agree."""

    column: Column
    zone: tzinfo | None
    readings: Ints
    before: Ints
    after: Ints
    milliseconds: Ints

    @property
    def skipped(self) -> NDArray[np.bool_]:
        """Which times lie in the hour that spring leaves out."""
        return self.after < self.before

    def instants(self) -> Ints:
        """Seconds since 1970. Of an hour that autumn repeats, the earlier rows are summer time."""
        summer, winter = self.before, self.after
        if (skipped := np.flatnonzero(self.skipped)).size:
            raise self.column.error(
                skipped[0],
                f"does not exist in {self.zone}, where clocks skip that hour; check "
                + mention("timezone"),
            )
        newest_first = np.sign(np.diff(summer)).sum() < 0
        repeated = np.flatnonzero(winter > summer)[:: -1 if newest_first else 1]
        instants = summer.copy()
        turned_back = False
        for previous, row in pairwise(repeated):
            same_night = abs(row - previous) == 1 and summer[row] < winter[previous]
            turned_back = same_night and (turned_back or summer[row] < summer[previous])
            if turned_back or (same_night and summer[row] == summer[previous]):
                instants[row] = winter[row]
        return instants

    def ends(self, begun: "Times", starts: Ints) -> Ints:
        """As the ends of intervals. One in the repeated hour is the first after its start."""
        ends = np.where(self.before > starts, self.before, self.after)
        # Exports call the last hour of summer time "02:00 - 03:00", as they do the one after it.
        by_clock = self.readings - begun.readings
        turning = (begun.after > begun.before) & (by_clock > 0) & (by_clock <= _HOUR)
        ends = np.where(turning, np.minimum(ends, starts + by_clock), ends)
        if (backwards := np.flatnonzero(ends <= starts)).size:
            raise self.column.error(backwards[0], "is an end that is not after its start")
        return ends


def read_times(column: Column, zone: tzinfo | None) -> Times:
    readings, offsets, milliseconds = read_stamps(column)
    before, after = offsets.copy(), offsets.copy()
    if (local := np.flatnonzero(offsets == NO_OFFSET)).size:
        if zone is None:
            raise column.error(
                local[0],
                "has no time zone; "
                + ask_for("timezone")
                + ", such as "
                + example("timezone", "Europe/Copenhagen"),
            )
        before[local], after[local] = _offsets(readings[local], zone)
    return Times(column, zone, readings, readings - before, readings - after, milliseconds)


def _offsets(readings: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    epoch = datetime(1970, 1, 1, tzinfo=zone)

    def offset(reading: int, fold: int) -> int:
        local = epoch + timedelta(0, reading)
        east = (local.replace(fold=1) if fold else local).utcoffset()
        return int(east.total_seconds()) if east else 0

    # The zone is asked twice for each day, and for each row only on a day when its clocks change.
    days, day_of = np.unique(readings // DAY, return_inverse=True)
    before = np.array([offset(day * DAY, 0) for day in days.tolist()], np.int64)[day_of]
    after = np.array([offset((day + 1) * DAY, 1) for day in days.tolist()], np.int64)[day_of]
    for row in np.flatnonzero(before != after):
        before[row], after[row] = offset(int(readings[row]), 0), offset(int(readings[row]), 1)
    return before, after
