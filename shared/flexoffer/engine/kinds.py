"""Sort offers by whether a weighted mean of their schedules is a valid schedule too.

A goal that ties offers together mixes the schedules of those for which it is, and must choose one
schedule for each of the others.
"""

from enum import IntEnum

import numpy as np

from flexoffer import layout
from flexoffer.fields import Floats, Ints
from flexoffer.layout import Records


class Kind(IntEnum):
    PLAIN = 0
    STORE = 1
    LOSSY = 2
    """Its schedules mix only where none of them charges while another discharges."""
    SOLVED = 3
    STEPPED = 4
    """It has a start window or a minimum power."""
    SWITCHING = 5


CHOOSES = (Kind.STEPPED, Kind.SWITCHING)
SLOW = (Kind.SOLVED, Kind.SWITCHING)


def strata(records: Records, values: Floats) -> tuple[Ints, Floats]:
    """Each offer's kind, and a measure of its size."""
    at, scalar = records["at"], records["scalar"]
    gains = [layout.GAIN, layout.DISCHARGE_GAIN]
    lossy = (np.ptp(at[:, gains], axis=1) > 0) | (np.ptp(scalar[:, gains], axis=1) > 0)
    stored = records["has_state"] > 0
    solved = (records["polygons_at"] >= 0) | (stored & np.isfinite(records["total_high"]))
    solved |= lossy & (records["means"] > 0)
    stepped = (records["starts"] > 1) | (records["min_active"] > 0)
    kinds = np.select(
        [(records["modes"] > 0) | (solved & (lossy | stepped)), stepped, solved, lossy, stored],
        [Kind.SWITCHING, Kind.STEPPED, Kind.SOLVED, Kind.LOSSY, Kind.STORE],
        Kind.PLAIN,
    )
    most = at[:, layout.MOST] + records["slices"] // 2
    return kinds.astype(np.int64), values[most] * records["slices"]
