"""Correct a house's fit for a sensor that rounds temperatures to coarse steps.

Such a reading tells only which interval the temperature is in. Least squares takes it for the
middle, and so finds swings that are too large or too small. Here the likelihood is that of the
interval, under logistic noise.
"""

import numpy as np

from flexoffer.fields import Floats

_FINEST_STEP_K = 0.09
_NOISE_IN_STEPS = np.geomspace(0.02, 2, 10)


def coarse_step_k(readings: Floats) -> float | None:
    """The sensor's step, if it is large enough to matter."""
    steps = np.diff(np.unique(readings.round(3)))
    return float(np.median(steps)) if len(steps) and steps.min() >= _FINEST_STEP_K else None


def newton_step(missed_k: Floats, step_k: float) -> tuple[Floats, Floats]:
    """Corrections to the modelled temperatures and their weights, for a round of least squares."""

    def negative_log_likelihood(noise: float) -> float:
        far, half = np.abs(missed_k) / noise, step_k / 2 / noise
        tails = np.logaddexp(0, far - half) + np.logaddexp(0, -far - half)
        return float(tails.mean() - np.log(-np.expm1(-2 * half)))

    noise = min(_NOISE_IN_STEPS * step_k, key=negative_log_likelihood)
    edges = np.tanh((missed_k + np.array([[-0.5], [0.5]]) * step_k) / (2 * noise))
    gradient, curvature = edges.mean(axis=0), (1 - edges**2).sum(axis=0) / 4
    # Far from its interval the curvature vanishes, and a correction must not overshoot the reading.
    weights = np.maximum(curvature, noise * np.abs(gradient) / (np.abs(missed_k) + 1e-9)) + 1e-3
    return noise * gradient / weights, weights
