"""When an offer counts as activated, so that a fixed fee for leaving its default is due."""

import numpy as np
from numpy.typing import NDArray

from flexoffer.engine.answers import Answers
from flexoffer.fields import Floats

NO_DEVIATION_KWH = 0.001
"""A slice this near its default is not activated."""


def activated(answers: Answers, default: Answers, cop: Floats) -> NDArray[np.bool_]:
    """For each offer, whether its answer leaves its default's start or electricity."""
    change_kwh = np.abs(answers.energy - default.energy) / cop
    moved = np.maximum.reduceat(change_kwh, answers.first[:-1]) > NO_DEVIATION_KWH
    return np.asarray(moved | (answers.shift != default.shift))
