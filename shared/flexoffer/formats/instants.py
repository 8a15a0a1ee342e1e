"""Turn written times into instants, across clock changes."""

from datetime import datetime, tzinfo
from itertools import pairwise

import numpy as np

from flexoffer.fields import Ints
from flexoffer.formats.stamps import parse_stamps
from flexoffer.formats.table import Column


def start_instants(column: Column, zone: tzinfo | None) -> Ints:
    """Seconds since 1970. Of an hour that autumn repeats, the earlier rows are summer time."""
    summer, winter = _both_readings(column, zone)
    if (skipped := np.flatnonzero(winter < summer)).size:
        raise column.error(
            skipped[0], f"does not exist in {zone}, where clocks skip that hour; check --timezone"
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


def end_instants(column: Column, zone: tzinfo | None, starts: Ints) -> Ints:
    """Seconds since 1970. An end in the repeated hour is the first that follows its start."""
    summer, winter = _both_readings(column, zone)
    ends = np.where(summer > starts, summer, winter)
    if (backwards := np.flatnonzero(ends <= starts)).size:
        raise column.error(backwards[0], "is an end that is not after its start")
    return ends


def _both_readings(column: Column, zone: tzinfo | None) -> tuple[Ints, Ints]:
    """Each time by the offset before and after a clock change. Elsewhere the two agree."""
    stamps = parse_stamps(column)
    if zone is None:
        for row, stamp in enumerate(stamps):
            if stamp.tzinfo is None:
                raise column.error(
                    row, "has no time zone; pass --timezone, such as --timezone Europe/Copenhagen"
                )
    return _seconds(stamps, zone, fold=0), _seconds(stamps, zone, fold=1)


def _seconds(stamps: list[datetime], zone: tzinfo | None, fold: int) -> Ints:
    zoned = (stamp.replace(tzinfo=stamp.tzinfo or zone, fold=fold) for stamp in stamps)
    return np.array([stamp.timestamp() for stamp in zoned]).astype(np.int64)
