"""How much of a tank to keep back for hot water that the forecast does not expect.

`draws` has a row for each past day, oldest first, and a column for each equal part of the day. The
first three reserves are those of You et al. (2021), §4.1, and have a value for each column.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from flexoffer.fields import Floats, Ints

Reserve = Literal["none", "dynamic", "constant", "parabolic", "risk"]
FEWEST_DAYS_FOR_A_RISK = 7
BLOCK_MINUTES = 180
"""Draws further apart than this are taken to be independent."""

_FIRST_HOUR_OF_USE, _FIRST_HOUR_OF_EVENING = 7, 15
_RESAMPLED_DAYS = 1000


def _middle_hours(draws: Floats) -> Floats:
    parts = len(draws[0])
    return (np.arange(parts, dtype=np.float64) + 0.5) * 24 / parts


def dynamic(draws: Floats) -> Floats:
    """The largest draw that was seen at each time of day."""
    return np.asarray(draws.max(axis=0))


def constant(draws: Floats) -> Floats:
    """The largest draw of all, from 07:00 to midnight."""
    return np.where(_middle_hours(draws) > _FIRST_HOUR_OF_USE, draws.max(), 0.0)


def parabolic(draws: Floats) -> Floats:
    """A quarter of the largest draw, under a parabola each for the morning and the evening.

    A parabola is as high as its hours' largest draw. The paper leaves its place and width open:
    here it has the mean and the variance of the times at which the water was drawn.
    """
    hours, reserve = _middle_hours(draws), np.full(draws.shape[1], draws.max() / 4)
    for part in (hours < _FIRST_HOUR_OF_EVENING, hours >= _FIRST_HOUR_OF_EVENING):
        if (weights := draws[:, part].sum(axis=0)).any():
            centre = np.average(hours[part], weights=weights)
            variance = np.average((hours[part] - centre) ** 2, weights=weights)
            shape = 1 - (hours - centre) ** 2 / max(5 * variance, 1.0)
            reserve = np.maximum(reserve, draws[:, part].max() * shape)
    return reserve


BY_TIME_OF_DAY: dict[Reserve, Callable[[Floats], Floats]] = {
    "dynamic": dynamic,
    "constant": constant,
    "parabolic": parabolic,
}


def for_risk(excess: Floats, risk: float, blocks: Ints, memory: int) -> Floats:
    """The reserve that covers the draws above the mean on all but a share `risk` of days.

    A tank runs cold from all that was drawn since it was last measured, not from one slice's draw.
    A month holds few baths, so days are put together anew: each block comes from a random past day.

    `excess` is each past day's draw (row) over the expected one, in each slice. `blocks` numbers
    runs of slices. An excess counts for `memory` slices.
    """
    chance, paths = np.random.default_rng(0), np.empty((_RESAMPLED_DAYS, len(blocks)))
    days = np.arange(_RESAMPLED_DAYS) % len(excess)
    for block in np.unique(blocks):
        own = np.flatnonzero(blocks == block)
        paths[:, own] = excess[:, own][chance.permutation(days)]
    built_up = paths.cumsum(axis=1)
    built_up[:, memory:] -= built_up[:, :-memory].copy()
    return np.asarray(np.maximum(np.quantile(built_up, 1 - risk, axis=0), 0.0))
