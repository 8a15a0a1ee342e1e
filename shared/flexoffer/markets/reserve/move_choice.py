"""Choose one move, or none, for each offer that cannot modulate.

Offer `i` owns the moves from `firsts[i]` to `firsts[i + 1]`.
"""

import numpy as np

from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats, Ints

NO_MOVE = -1
_MOST_SWEEPS = 20


@kernel
def best_moves(firsts: Ints, delivered: Floats, weights: Floats) -> Ints:
    """Each offer's move that delivers the most, with these weights on the slices."""
    picks = np.full(len(firsts) - 1, NO_MOVE)
    for i in range(len(picks)):
        best = 0.0
        for move in range(firsts[i], firsts[i + 1]):
            worth = 0.0
            for k in range(len(weights)):
                worth += weights[k] * delivered[move, k]
            if worth > best:
                best, picks[i] = worth, move
    return picks


@kernel
def nearest_moves(firsts: Ints, delivered: Floats, wanted: Floats) -> Ints:
    """Each offer in turn takes the move that leaves the least squared shortfall."""
    picks, lacking = np.full(len(firsts) - 1, NO_MOVE), wanted.copy()
    for _ in range(_MOST_SWEEPS):
        changed = False
        for i in range(len(picks)):
            old, best = picks[i], 0.0
            for k in range(len(wanted)):
                lacking[k] += delivered[old, k] if old != NO_MOVE else 0.0
                best += max(lacking[k], 0.0) ** 2
            picks[i] = NO_MOVE
            for move in range(firsts[i], firsts[i + 1]):
                shortfall = 0.0
                for k in range(len(wanted)):
                    shortfall += max(lacking[k] - delivered[move, k], 0.0) ** 2
                if shortfall < best - 1e-12:
                    best, picks[i] = shortfall, move
            for k in range(len(wanted) if picks[i] != NO_MOVE else 0):
                lacking[k] -= delivered[picks[i], k]
            changed |= picks[i] != old
        if not changed:
            break
    return picks
