"""Read the households' metered load from running sums, which costs the same for any cell."""

import numpy as np
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from flexoffer.settlement.meters import TICK_SECONDS
from fman.core.readings.sums import read_by_tick

_QUORUM = 0.8


def metered_kw(db: Session, cell_id: str, past: TimeGrid) -> tuple[Floats, int]:
    """What today's number of meters would have drawn in each slice, and that number.

    A slice is NaN where too few of them were read: a silent meter is not one that drew nothing.
    """
    kw, meters = read_by_tick(db, cell_id, past, household=True)
    if not meters.any():
        return np.full(past.slices, np.nan), 0
    newest = int(np.flatnonzero(meters)[-1]) + 1
    present = meters[max(newest - 2 * 86_400 // TICK_SECONDS, 0) : newest].max()
    scaled = np.where(meters >= _QUORUM * present, kw * present / np.maximum(meters, 1), np.nan)
    return scaled.reshape(past.slices, -1).mean(axis=1), int(present)
