"""How much of a tank to keep back for hot water that the forecast does not expect.

`draws` has a row for each past day, oldest first, and a column for each equal part of the day. The
first three reserves are those of You et al. (2021), §4.1, and have a value for each column.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from flexoffer.fields import Floats, Ints
from foa.devices.local_time import DAY_MINUTES

Reserve = Literal["none", "dynamic", "constant", "parabolic", "risk"]
FEWEST_DAYS_FOR_A_RISK = 7

_FIRST_HOUR_OF_USE, _FIRST_HOUR_OF_EVENING = 7, 15
_SHIFTS_MINUTES = np.arange(-60, 61, 15)


def _middle_hours(draws: Floats) -> Floats:
    return (np.arange(draws.shape[1]) + 0.5) * 24 / draws.shape[1]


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


def for_risk(draws: Floats, risk: float, first_minute: int, elapsed_minutes: Ints) -> Floats:
    """The excess over the mean day that builds up from `first_minute` of the day, but for `risk`.

    A tank runs cold from all that was drawn since it was last measured, not from one slice's draw.
    Each past day also counts as if it were up to an hour earlier or later, since a month holds
    few baths. No plan is taken to run uncorrected for more than a day.
    """
    elapsed = np.minimum(elapsed_minutes, DAY_MINUTES)
    starts = first_minute + np.add.outer(DAY_MINUTES * np.arange(len(draws)), _SHIFTS_MINUTES)
    starts, mean_day = starts.reshape(-1, 1), draws.mean(axis=0, keepdims=True)
    drawn = _drawn_until(draws, starts + elapsed) - _drawn_until(draws, starts)
    expected = np.diff(_drawn_until(mean_day, first_minute + np.append(0, elapsed))).cumsum()
    return np.asarray(np.maximum(np.quantile(drawn, 1 - risk, axis=0) - expected, 0.0))


def _drawn_until(draws: Floats, minutes: Ints) -> Floats:
    """Since the first day's midnight. After the last day, the first comes again."""
    span = len(draws) * DAY_MINUTES
    rounds, rest = np.divmod(minutes, span)
    totals = np.append(0.0, draws.cumsum())
    return np.asarray(
        rounds * totals[-1] + np.interp(rest, np.linspace(0, span, len(totals)), totals)
    )
