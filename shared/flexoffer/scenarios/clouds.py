"""Model the hourly cloud type as a Markov chain, and derive eight scenarios for a day.

A scenario, or *sky*, says whether the morning, midday and afternoon are each clear or cloudy.
"""

from itertools import product

import numpy as np

from flexoffer.fields import Floats
from flexoffer.scenarios.history import CLOUD, CLOUD_TYPES, WeatherHistory

SKIES = tuple(product(("clear", "cloudy"), repeat=3))
"""In the morning, at midday and in the afternoon."""

_IS_CLEAR = np.arange(CLOUD_TYPES) < 2
_PRIOR_HOURS = 2.0


def transitions(history: WeatherHistory) -> Floats:
    """Transition probabilities, by month, night or day, cloud type and next type.

    A row with few observed hours is smoothed towards that of the whole year.
    """
    days = history.days
    types = history.hours(days, -1, 25)[..., CLOUD]
    known = ~np.isnan(types[:, :-1] + types[:, 1:])
    months = np.broadcast_to(history.months(days)[:, None], known.shape)
    light = history.sun(days, np.arange(0.5, 24, dtype=float)) > 0
    counts = np.zeros((12, 2, CLOUD_TYPES, CLOUD_TYPES))
    index = (each[known].astype(int) for each in (months, light, types[:, :-1], types[:, 1:]))
    np.add.at(counts, tuple(index), 1)
    anywhere = _shares(counts.sum(axis=(0, 1, 2)) + 1e-6)
    all_year = _shares(counts.sum(axis=0) + _PRIOR_HOURS * anywhere)
    return _shares(counts + _PRIOR_HOURS * all_year)


def _shares(counts: Floats) -> Floats:
    return np.asarray(counts / counts.sum(axis=-1, keepdims=True))


def skies(steps: Floats, now: int, marks: list[int]) -> tuple[Floats, Floats]:
    """Each sky's probability, and within it each type's probability in each hour.

    `steps[h]` leads into hour `h`, from the type `now` before the first. A sky says whether the
    three hours in `marks` are clear.
    """
    allowed = np.ones((len(steps), len(SKIES), CLOUD_TYPES))
    for number, sky in enumerate(SKIES):
        for hour, condition in zip(marks, sky, strict=True):
            allowed[hour, number] = (condition == "clear") == _IS_CLEAR
    forward, backward = np.empty(allowed.shape), np.ones(allowed.shape)
    belief = np.eye(CLOUD_TYPES)[now]
    for hour, step in enumerate(steps):
        belief = forward[hour] = belief @ step * allowed[hour]
    for hour in range(len(steps) - 1, 0, -1):
        backward[hour - 1] = (backward[hour] * allowed[hour]) @ steps[hour].T
    return forward[-1].sum(axis=1), _shares(forward * backward).swapaxes(0, 1)


def day_skies(
    chains: Floats, history: WeatherHistory, day: int, lead: int
) -> tuple[Floats, Floats]:
    """`skies` for a day, from the last cloud type that is known `lead` hours before it."""
    days = np.array([day])
    light = history.sun(days, np.arange(0.5 - lead, 24, dtype=float))[0] > 0
    lit = lead + np.flatnonzero(light[lead:])
    first, last = (lit[0], lit[-1]) if len(lit) >= 4 else (lead + 10, lead + 13)
    marks = [int(first + share * (last - first + 1)) for share in (1 / 6, 1 / 2, 5 / 6)]
    now = int(history.hours(days, -lead - 1, 1)[0, 0, CLOUD])
    probability, types = skies(chains[history.months(days)[0], light.astype(int)], now, marks)
    return probability, types[:, lead:]
