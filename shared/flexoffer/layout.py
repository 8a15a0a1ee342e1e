"""The layout of a packed offer: the form that the kernels read and the manager stores.

An offer is one fixed-size record. Each of its rows, such as its upper bound in every slice, is
either one number in the record or a run of numbers in a buffer that a whole batch shares.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Record = Any
Records = NDArray[np.void]
Modes = NDArray[np.int8]

LEAST, MOST, DEFAULT, INCREASE_PRICE, DECREASE_PRICE = range(5)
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
