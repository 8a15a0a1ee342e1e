"""Replace a mixed schedule that is under a charger's minimum power with pulses at that minimum."""

import numpy as np

from flexoffer import layout
from flexoffer.engine import rules
from flexoffer.engine.answers import Answers, copy_answers
from flexoffer.engine.part import Part
from flexoffer.fields import Floats

PHASES = 6


def pulsed(part: Part, mixed: Floats, phase: float, fallback: Answers) -> Answers:
    """Schedules with the mix's total, whose pulses come earlier as `phase` goes from 0 to 1."""
    answers, slices, firsts = part.given(), part.records["slices"], fallback.first[:-1]
    least, most = np.repeat(part.records["min_active"], slices), part.row(layout.MOST)
    duty = np.minimum(mixed / np.maximum(least, 1e-9), 1)
    owed = np.cumsum(duty)
    owed += phase - np.repeat((owed - duty)[firsts], slices)
    on = np.floor(owed) > np.floor(owed - duty)
    energy = on * np.maximum(mixed, least)
    missing = np.repeat(np.add.reduceat(mixed - energy, firsts), slices)
    adjustable = on * np.where(missing > 0, most - energy, energy - least)
    answers.energy[:] = energy + missing * adjustable / np.repeat(
        np.add.reduceat(adjustable, firsts) + 1e-12, slices
    )
    broken = rules.check(part.records, part.values, answers)[:, 0] != rules.VALID
    unfit = np.flatnonzero(broken | ~part.steerable | (part.records["min_active"] == 0))
    copy_answers(fallback, unfit, answers, unfit)
    part.reprice(answers)
    return answers
