"""One step of model predictive control: the input that keeps the limits and follows a target."""

from typing import NamedTuple

import numpy as np

from flexoffer import InputError
from flexoffer.devices.linear.model import LinearModel
from flexoffer.fields import Floats

_BREACH_WEIGHT = 1000
"""A limit counts this much more than the target."""


class TrackingProblem(NamedTuple):
    """A model's start, and for each slice its forecast inputs and the limits on its outputs."""

    state: Floats
    inputs: Floats
    low: Floats
    high: Floats
    hours: float


def track(
    model: LinearModel,
    problem: TrackingProblem,
    target: Floats,
    u_range: tuple[float, float],
    smoothing: float = 0.0,
) -> Floats:
    """The input in each slice. Limits that cannot be kept are broken as little as possible.

    `smoothing` is what a change of u over its whole range costs, in bands missed for a slice.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    (slices, outputs), size = problem.low.shape, len(problem.state)
    kept, added = model.stepped(problem.hours)
    each, before = sparse.eye_array(slices), sparse.eye_array(slices, k=-1)
    forced = problem.inputs @ (added @ model.e).T
    forced[0] += kept @ problem.state
    # The variables are u, x, the breaches, the distances from the target and the changes of u.
    physics = [
        sparse.kron(each, -(added @ model.b)[:, None]),
        sparse.eye_array(slices * size) - sparse.kron(before, kept),
        sparse.csr_array((slices * size, slices * (outputs + 2))),
    ]
    y_u, y_x = sparse.kron(each, model.d[:, None]), sparse.kron(each, model.c)
    first_u, first_x = model.d[0] * each, sparse.kron(each, model.c[:1])
    breach, given = -sparse.eye_array(slices * outputs), problem.inputs @ model.f.T
    change = sparse.diags_array(np.arange(slices) > 0, dtype=float) @ (each - before)
    rows = [
        ([y_u, y_x, breach, None, None], problem.high - given),
        ([-y_u, -y_x, breach, None, None], given - problem.low),
        ([first_u, first_x, None, -each, None], target - given[:, 0]),
        ([-first_u, -first_x, None, -each, None], given[:, 0] - target),
        ([change, None, None, None, -each], np.zeros(slices)),
        ([-change, None, None, None, -each], np.zeros(slices)),
    ]
    per_band = 1 / np.maximum((problem.high - problem.low).mean(axis=0), 1e-3)
    costs = [
        np.zeros(slices * (1 + size)),
        np.tile(_BREACH_WEIGHT * per_band, slices),
        np.full(slices, per_band[0]),
        np.full(slices, smoothing / max(u_range[1] - u_range[0], 1e-3)),
    ]
    ranges = [u_range, (-np.inf, np.inf), (0, np.inf)]
    result = linprog(
        np.concatenate(costs),
        sparse.block_array([blocks for blocks, _ in rows]),
        np.concatenate([np.ravel(limit) for _, limit in rows]),
        sparse.hstack(physics),
        forced.ravel(),
        np.repeat(ranges, [slices, slices * size, slices * (outputs + 2)], axis=0),
    )
    if not result.success:
        raise InputError("its model is too badly scaled to be solved")
    return np.asarray(np.clip(result.x[:slices], *u_range))
