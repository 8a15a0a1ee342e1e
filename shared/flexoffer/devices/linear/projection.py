"""Turn what a linear model allows around a default schedule into a FlexOffer's constraints.

Every form is an inner one: each schedule that it allows keeps every output inside its limits. Each
also ends with at least as much stored as the default, so that no saving is borrowed from tomorrow.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from flexoffer.devices.linear.widths import Deviation, widest, worst_effect
from flexoffer.fields import Floats

Bounds = Literal["state", "dependent", "amount"]
Point = tuple[float, float]

_USUAL_SHIFT_HOURS = 3
"""Where power and stored energy draw on one limit, the store gets this many hours of the power."""
_LARGEST_WEIGHT = 1e3
_LAGS_FITTED = 192


class DeviationLimits(NamedTuple):
    """How far a device may leave its default, by its own power and by its outputs' limits."""

    default_kwh: Floats
    headroom_kwh: Floats
    """How much more (first row) and less (second row) the device could draw in each slice."""
    response: Floats
    """Of each output (column) to one more kWh, so many slices later (row)."""
    slack: Floats
    """From the default's outputs up to their limits, and down to them."""
    slice_hours: float


class _Store(NamedTuple):
    """`store[t] = retention·store[t-1] + deviation[t]`, which explains most of the response."""

    retention: float
    effect: Floats
    """Of one stored kWh on each output."""
    rest: Floats
    """Of the response."""


def amount_bounds(limits: DeviationLimits) -> dict[str, Any]:
    """An interval for each slice, which holds whatever the other slices do."""
    (widths,) = widest([Deviation(limits.response, limits.headroom_kwh)], limits.slack)
    return _within(limits, widths, np.ones(len(limits.default_kwh)))


def state_bounds(limits: DeviationLimits) -> dict[str, Any]:
    """Intervals on each slice and on a leaky store. Exact if the outputs follow one state alone."""
    store = _fitted_store(limits, least_retention=1e-3)
    widths, stored = _shared_widths(limits, store)
    return _within(limits, widths) | {
        "state": {
            "initial": 0.0,
            "low": -stored[1],
            "high": stored[0],
            "retention": store.retention,
            "drift": -limits.default_kwh,
            "final_low": 0.0,
            "unit": "kWh over the default",
        }
    }


def dependent_bounds(limits: DeviationLimits) -> dict[str, Any]:
    """For each slice, a polygon of its energy against a weighted sum of the earlier ones.

    It is exact for any model with one state, even where the input reaches the outputs directly.
    """
    slices = len(limits.default_kwh)
    store = _fitted_store(limits, least_retention=_LARGEST_WEIGHT ** (-1 / slices))
    store.rest[0] = 0.0  # The polygon holds the slice's own energy exactly.
    widths, _ = _shared_widths(limits, store)
    slack = np.maximum(limits.slack - worst_effect(Deviation(store.rest, widths), limits.slack), 0)
    kept, weights = store.retention, store.retention ** -np.arange(slices, dtype=float)
    earlier = np.cumsum(weights * limits.default_kwh) - weights * limits.default_kwh
    polygons, least, most = [], 0.0, 0.0
    for t, (up, down) in enumerate(widths.T.tolist()):
        # Points are (what is left of the store, this slice's deviation).
        points = [(least, -down), (most, -down), (most, up), (least, up)]
        for output, normal in enumerate(zip(store.effect, limits.response[0], strict=True)):
            points = _clipped(points, normal, slack[0, t, output])
            points = _clipped(points, (-normal[0], -normal[1]), slack[1, t, output])
        points = list(dict.fromkeys(points)) or [(0.0, 0.0)]
        polygons.append(
            [(earlier[t] + weights[t] * x, limits.default_kwh[t] + y) for x, y in points]
        )
        least, most = (kept * pick(x + y for x, y in points) for pick in (min, max))
    return _within(limits, widths, weights) | {"polygons": polygons, "sum_weight": weights}


PROJECTIONS: dict[Bounds, Callable[[DeviationLimits], dict[str, Any]]] = {
    "state": state_bounds,
    "dependent": dependent_bounds,
    "amount": amount_bounds,
}


def _within(
    limits: DeviationLimits, widths: Floats, weights: Floats | None = None
) -> dict[str, Any]:
    """Bounds on each slice, and with weights a floor under their weighted sum."""
    default, most = limits.default_kwh, limits.default_kwh + widths[0]
    fields: dict[str, Any] = {"min_energy_kwh": default - widths[1], "max_energy_kwh": most}
    if weights is not None:
        fields["total_energy"] = {"min_kwh": weights @ default, "max_kwh": weights @ most}
    return fields


def _shared_widths(limits: DeviationLimits, store: _Store) -> Floats:
    """The widths of the intervals on each slice's energy, and on the store."""
    reach = limits.headroom_kwh.copy()
    for t in range(1, reach.shape[1]):
        reach[:, t] += store.retention * reach[:, t - 1]
    pace = _USUAL_SHIFT_HOURS / limits.slice_hours
    deviations = (
        Deviation(store.rest, limits.headroom_kwh),
        Deviation(store.effect[None], reach, pace),
    )
    return widest(deviations, limits.slack)


def _fitted_store(limits: DeviationLimits, least_retention: float) -> _Store:
    """The decay that leaves the least of the response unexplained, its first slice aside."""
    response = limits.response
    tail = response[1:_LAGS_FITTED] if len(response) > 1 else response
    lags = np.arange(len(tail)) + (len(response) > 1)
    size = np.abs(tail).sum(axis=0) + 1e-300
    # Each ratio of neighbours is a candidate. Under one state, all of them are its retention.
    ratios = np.divide(tail[1:], tail[:-1], out=np.ones(tail[1:].shape), where=tail[:-1] != 0)
    candidates = np.clip(np.append(ratios[:: len(ratios) // 12 + 1], 1), least_retention, 1)
    _, distinct = np.unique(candidates.round(10), return_index=True)
    fits = []
    for retention in candidates[distinct].tolist():
        decay = np.maximum(retention**lags, 1e-100)
        effect = np.quantile(
            tail / decay[:, None], 0.5, axis=0, weights=decay, method="inverted_cdf"
        )
        fits.append(((np.abs(tail - np.outer(decay, effect)) / size).sum(), retention, effect))
    _, retention, effect = min(fits, key=lambda fit: fit[0])
    rest = response - np.outer(retention ** np.arange(len(response)), effect)
    return _Store(retention, effect, rest)


def _clipped(points: list[Point], normal: Point, limit: float) -> list[Point]:
    """The part of a convex polygon where `normal · point <= limit`."""
    over = [normal[0] * x + normal[1] * y - limit for x, y in points]
    inside = []
    for i, (x, y) in enumerate(points):
        if over[i - 1] * over[i] < 0:
            share, (x0, y0) = over[i - 1] / (over[i - 1] - over[i]), points[i - 1]
            inside.append((x0 + share * (x - x0), y0 + share * (y - y0)))
        if over[i] <= 0:
            inside.append((x, y))
    return inside
