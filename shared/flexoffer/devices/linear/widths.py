"""Find the widest intervals within which deviations can vary freely and break no limit.

An output moves by a sum over earlier deviations. Eliminating a deviation that lies in an interval
(Fourier-Motzkin) leaves its worst end in each limit, so each limit is one inequality on the widths.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flexoffer.fields import Floats

_ROUNDS = 30
_NEGLIGIBLE = 1e-8
"""Of an output, for each slice."""


class Deviation(NamedTuple):
    effect: Floats
    """On each output (column), so many slices later (row)."""
    most: Floats
    """How far it could rise (first row) and fall (second row) in each slice, limits aside."""
    pace: float = 1.0
    """How fast its intervals grow beside those of the others."""


class _Term(NamedTuple):
    deviation: int
    side: int
    output: int
    limit: int
    """0 for the upper limit, and 1 for the lower."""
    weights: Floats


def _terms(deviations: Sequence[Deviation]) -> Iterator[_Term]:
    for number, (effect, most, _) in enumerate(deviations):
        for output, lags in enumerate(effect.T):
            for flipped, signed in enumerate((lags, -lags)):
                weights = np.trim_zeros(np.where(signed * most.max() > _NEGLIGIBLE, signed, 0), "b")
                for side in range(2) if len(weights) else ():
                    yield _Term(number, side, output, side ^ flipped, weights)


def _use(terms: Sequence[_Term], widths: Floats, shape: tuple[int, ...]) -> Floats:
    used = np.zeros(shape)
    for term in terms:
        moved = np.convolve(widths[term.deviation, term.side], term.weights)
        used[term.limit, :, term.output] += moved[: shape[1]]
    return used


def worst_effect(deviation: Deviation, slack: Floats) -> Floats:
    """How much of the slack a deviation can take up within its `most`."""
    return _use(list(_terms([deviation])), deviation.most[None], slack.shape)


def widest(deviations: Sequence[Deviation], slack: Floats) -> Floats:
    """For each deviation, how far it may rise and fall in each slice.

    `slack` is the room under the upper and over the lower limit, by slice and output. All intervals
    grow together, and each stops when a limit that it bears on has no room left.
    """
    terms, most = list(_terms(deviations)), np.array([each.most for each in deviations])
    widths, growing = np.zeros(most.shape), most > 0
    paces = np.array([each.pace for each in deviations])[:, None, None]
    for _ in range(_ROUNDS):
        rates = paces * growing
        left = np.maximum(slack - _use(terms, widths, slack.shape), 0.0)
        filling = _use(terms, rates, slack.shape)
        lasts = np.divide(left, filling, out=np.full(left.shape, np.inf), where=filling > 0)
        steps = (most - widths) / paces
        for number, side, output, limit, weights in terms:
            later = np.append(lasts[limit, :, output], np.full(len(weights) - 1, np.inf))
            soonest = sliding_window_view(later, len(weights))[:, weights > 0].min(axis=1)
            steps[number, side] = np.minimum(steps[number, side], soonest)
        widths += rates * steps
        growing &= (steps > 1e-9) & (widths < most - 1e-9)
        if not growing.any():
            break
    return np.asarray(np.minimum(widths, most))
