"""A fixed fee for leaving the default: an offer answers prices only if that pays for its fee."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from flexoffer.engine.layout import COP, Answers, copy_answers
from flexoffer.fields import Floats, Ints

if TYPE_CHECKING:
    from flexoffer.engine.part import Part

NO_DEVIATION_KWH = 0.001
"""A slice this near its default is not activated."""


def activated(part: "Part", answers: Answers) -> NDArray[np.bool_]:
    change_kwh = np.abs(answers.energy - part.default.energy) / part.row(COP)
    moved = np.maximum.reduceat(change_kwh, answers.first[:-1]) > NO_DEVIATION_KWH
    return np.asarray(moved | (answers.shift != part.default.shift))


def weigh_fees(
    part: "Part", fees_eur: Floats, prices: Floats, rows: Ints, answers: Answers, floors: Floats
) -> Floats:
    """Charge the answers their fees, or put the defaults back. Returns the floors with fees."""
    asked, each = rows >= 0, np.arange(len(part))
    answers.asked[:] += fees_eur * (asked & activated(part, answers))
    cost, default_cost = (
        (part.loads(given, each, len(part)) * prices[rows]).sum(axis=1) + given.asked
        for given in (answers, part.default)
    )
    idle = np.flatnonzero(asked & (cost > default_cost))
    copy_answers(part.default, idle, answers, idle)
    return np.asarray(np.minimum(floors + fees_eur, np.minimum(cost, default_cost)))
