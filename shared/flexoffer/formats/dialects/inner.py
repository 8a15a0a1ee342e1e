"""Narrows an offer to an inner approximation: plain bounds within which every schedule is valid.

What a dialect cannot state becomes linear limits on the change from the default schedule. Margins
around the default then grow side by side, each until its worst case meets one of those limits.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from flexoffer.constraints import State
from flexoffer.conversion import to_electricity
from flexoffer.errors import InputError
from flexoffer.fields import Floats
from flexoffer.formats.dialects.dependencies import rows_of, sum_rows
from flexoffer.offer import FlexOffer

MAX_SLICES_TO_NARROW = 700
"""A week of quarter hours. Memory grows with the square of it."""
_NEGLIGIBLE = 1e-9
_FALL, _RISE, _BELOW, _ABOVE = range(4)
"""How far a slice, and the running sum, may go under and over the default's."""


class Expressible(IntEnum):
    """What a dialect can state. Each includes those before it."""

    SLICES = 0
    TOTAL = 1
    DEPENDENCIES = 2


@dataclass(frozen=True, eq=False)
class InnerBounds:
    """The bounds of an inner approximation, in kWh of electricity."""

    low: Floats
    high: Floats
    default: Floats
    total: tuple[float, float] | None = None
    rows: list[Floats] | None = None
    """For each slice, its dependencies."""


@dataclass(frozen=True, eq=False)
class _Limits:
    """`weights @ change + losses @ (the change towards zero) ≤ slack`."""

    weights: Floats
    slack: Floats
    losses: Floats | None = None


def inner_offer(offer: FlexOffer, expressible: Expressible, notes: list[str]) -> InnerBounds:
    if offer.vector == "heat":
        notes.append("its heat is counted as electricity")
    whole = to_electricity(_without_minimum_power(offer, notes))
    default = whole.default_schedule.energy_kwh
    if whole.switching:
        notes.append("switching is lost, so only the default schedule is offered")
        return InnerBounds(default, default, default)

    inner = InnerBounds(
        np.broadcast_to(whole.min_energy_kwh, len(default)), whole.max_energy_kwh, default
    )
    lost = ["state"] if whole.state else []
    weight = float(np.max(whole.sum_weight))
    plain_sums = weight == np.min(whole.sum_weight)
    if total := whole.total_energy:
        if plain_sums and expressible >= Expressible.TOTAL:
            inner = replace(inner, total=(total.min_kwh / weight, total.max_kwh / weight))
        else:
            lost.append("total_energy")
    if whole.polygons:
        if plain_sums and expressible >= Expressible.DEPENDENCIES:
            inner = replace(inner, rows=[rows_of(own) * (weight, 1, 1) for own in whole.polygons])
        else:
            lost.append("polygons")
    if not lost:
        return inner
    if whole.slices > MAX_SLICES_TO_NARROW:
        raise InputError(f"its {lost[0]} can be replaced for at most {MAX_SLICES_TO_NARROW} slices")
    limits = list(_limits(whole, inner, lost))
    narrow = _narrowed(inner, limits, expressible)
    if expressible is Expressible.TOTAL:
        # A total helps a store that keeps its energy, and hinders one that leaks.
        narrow = max(narrow, _narrowed(inner, limits, Expressible.SLICES), key=_width_kwh)
    stand_ins = ", and ".join(_stand_ins(inner, narrow)) or "nothing, as no schedule could break it"
    notes.append(f"its {' and '.join(lost)} cannot be written; in its place: {stand_ins}")
    return narrow


def _width_kwh(inner: InnerBounds) -> float:
    return float(np.sum(inner.high - inner.low))


def _stand_ins(whole: InnerBounds, narrow: InnerBounds) -> Iterator[str]:
    if _width_kwh(narrow) < _width_kwh(whole):
        yield f"slices narrowed from {_width_kwh(whole):.3f} to {_width_kwh(narrow):.3f} kWh"
    if narrow.rows and narrow.rows is not whole.rows:
        width_kwh = np.mean([rows[-2:, 2].sum() for rows in narrow.rows])
        yield f"a band around the running sum, {width_kwh:.3f} kWh wide on average"
    if narrow.total and narrow.total != whole.total:
        yield f"a total of {narrow.total[0]:.3f} to {narrow.total[1]:.3f} kWh"


def _without_minimum_power(offer: FlexOffer, notes: list[str]) -> FlexOffer:
    if not (least := offer.min_active_energy_kwh):
        return offer
    notes.append("min_active_energy_kwh is lost, so slices stay on or off as in the default")
    on = offer.default_schedule.energy_kwh > least / 2
    high = np.where(on, offer.max_energy_kwh, 0.0)
    low = np.minimum(np.maximum(offer.min_energy_kwh, least), high)
    return offer.model_copy(
        update={"min_energy_kwh": low, "max_energy_kwh": high, "min_active_energy_kwh": 0.0}
    )


def _limits(offer: FlexOffer, inner: InnerBounds, lost: list[str]) -> Iterator[_Limits]:
    default, weight = inner.default, np.broadcast_to(offer.sum_weight, offer.slices)
    if offer.state:
        yield from _state_limits(offer.state, inner)
    if "total_energy" in lost and (total := offer.total_energy):
        slack = np.array([total.max_kwh - weight @ default, weight @ default - total.min_kwh])
        yield _Limits(np.array([weight, -weight]), slack)
    for t, corners in enumerate(offer.polygons or [] if "polygons" in lost else []):
        rows, index = rows_of(corners), np.arange(offer.slices)
        weights = rows[:, :2] @ np.array([weight * (index < t), index == t])
        yield _Limits(weights, rows[:, 2] - weights @ default)


def _state_limits(state: State, inner: InnerBounds) -> Iterator[_Limits]:
    default, slices = inner.default, len(inner.default)
    kept = np.log(np.broadcast_to(state.retention, slices)).cumsum()
    # Row t has what is left, at the end of slice t, of each slice's input.
    left = np.tril(np.exp(np.minimum(kept[:, None] - kept, 0)))
    weights = left * np.where(default < 0, state.gain_while_negative, state.gain)
    # Past zero the other gain applies, which bends the state to one side of the linear one.
    can_cross = np.where(default < 0, inner.high > 0, inner.low < 0)
    bend = left * can_cross * (state.gain_while_negative - np.asarray(state.gain))
    sinks, levels = np.maximum(bend, 0), state.replay(default)
    yield _Limits(weights, state.high - levels, np.maximum(-bend, 0))
    yield _Limits(-weights, levels - state.low, sinks)
    floors = [(slice(mean.first_slice, mean.end_slice), mean.low) for mean in state.means]
    if state.final_low is not None:
        floors.append((slice(-1, None), state.final_low))
    for span, floor in floors:
        slack = np.array([levels[span].mean() - floor])
        yield _Limits(-weights[span].mean(axis=0)[None], slack, sinks[span].mean(axis=0)[None])


def _narrowed(inner: InnerBounds, limits: list[_Limits], expressible: Expressible) -> InnerBounds:
    default = inner.default
    steps = np.maximum([default - inner.low, inner.high - default], 0)
    widest = np.vstack([steps, steps.cumsum(axis=1)])
    usage = np.vstack([_usage(own, default, expressible) for own in limits])
    slack = np.maximum(np.concatenate([own.slack for own in limits]), 0)
    margins = _grown(usage, slack, widest.ravel()).reshape(widest.shape)
    cut, sums = margins < widest, default.cumsum()
    least, most = (sums - margins[_BELOW]).tolist(), (sums + margins[_ABOVE]).tolist()
    total, rows = inner.total, inner.rows
    if cut[_BELOW:, :-1].any():
        rows = [
            np.array([*(rows[t] if rows else ()), *sum_rows(least[t], most[t])])
            for t in range(len(default))
        ]
    if cut[_BELOW:, -1].any():
        before = total or (-np.inf, np.inf)
        total = max(least[-1], min(before[0], most[-1])), min(most[-1], max(before[1], least[-1]))
    return InnerBounds(
        np.where(cut[_FALL], default - margins[_FALL], inner.low),
        np.where(cut[_RISE], default + margins[_RISE], inner.high),
        default,
        total,
        rows,
    )


def _usage(limits: _Limits, default: Floats, expressible: Expressible) -> Floats:
    """How much of each limit's slack a unit of each margin takes in the worst case."""
    weights = limits.weights
    on_sums = np.zeros_like(weights)
    if expressible is Expressible.DEPENDENCIES:
        on_sums, weights = -np.diff(weights, append=0), on_sums
    elif expressible is Expressible.TOTAL:
        on_sums[:, -1] = weights[:, -1]
        weights = weights - weights[:, -1:]
    usage = np.maximum([-weights, weights, -on_sums, on_sums], 0)
    if limits.losses is not None:
        usage[_FALL] += limits.losses * (default >= 0)
        usage[_RISE] += limits.losses * (default < 0)
    # Rounding leaves traces where equal weights cancel, and a full limit would stop those margins.
    usage[usage < 1e-12 * np.abs(limits.weights).max(axis=1, keepdims=True)] = 0
    return np.hstack(list(usage))


def _grown(usage: Floats, slack: Floats, widest: Floats) -> Floats:
    """Each margin grows in proportion to what it could have alone, until a limit stops it."""
    uses = usage > 0
    alone = np.divide(slack[:, None], usage, out=np.full(usage.shape, np.inf), where=uses)
    targets: Floats = np.minimum(widest, alone.min(axis=0))
    margins, growing = targets.copy(), uses.any(axis=0) & (targets > 0)
    demand = usage @ (targets * growing)
    while (pressed := demand > slack + _NEGLIGIBLE).any():
        shares = np.divide(slack, demand, out=np.ones_like(slack), where=pressed)
        tightest = int(shares.argmin())
        stopped = growing & uses[tightest]
        margins[stopped] *= shares[tightest]
        growing &= ~stopped
        slack = np.maximum(slack - usage[:, stopped] @ margins[stopped], 0)
        demand -= usage[:, stopped] @ targets[stopped]
        demand[tightest] = 0
    return margins
