"""How the stores deliver one call, and recover within the connection's limit."""

import numpy as np

from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats, Ints
from flexoffer.markets.reserve.product import Call
from flexoffer.stores.arrays import Stores


@kernel
def _stored(stores: Stores, i: int, t: int, energy: float) -> float:
    return float(energy * (stores.gain[i, t] if energy >= 0 else stores.discharge_gain[i, t]))


@kernel
def _step(stores: Stores, i: int, t: int, energy: float, change: float) -> float:
    """How far a change to the energy moves the state."""
    return abs(_stored(stores, i, t, energy + change) - _stored(stores, i, t, energy))


@kernel
def _change(stores: Stores, i: int, t: int, energy: float, step: float) -> float:
    """The size of the change to the energy that moves the state by this step."""
    stored = _stored(stores, i, t, energy) + step
    gain = stores.gain[i, t] if stored >= 0 else stores.discharge_gain[i, t]
    return float(abs(stored / gain - energy))


@kernel
def _quickest(stores: Stores, i: int, t: int, energy: float, sign: int) -> float:
    edge = stores.least_kwh[i, t] if sign > 0 else stores.most_kwh[i, t]
    return _step(stores, i, t, energy, edge - energy)


@kernel
def slack(stores: Stores, energy: Floats, sign: int) -> Floats:
    """How far each state may move with a call. It is zero where there is no state."""
    found = np.zeros(energy.shape)
    for i in range(len(energy)):
        level, edge = stores.initial[i], stores.high[i] if sign > 0 else stores.low[i]
        for t in range(energy.shape[1] if stores.tied[i] else 0):
            level *= stores.retention[i, t]
            level += stores.drift[i, t] + _stored(stores, i, t, energy[i, t])
            found[i, t] = max(sign * (edge[t] - level), 0.0)
    return found


@kernel
def answer(
    stores: Stores,
    energy: Floats,
    slacks: Floats,
    who: Ints,
    amounts: Floats,
    sign: int,
    call: Call,
    free: Floats,
) -> tuple[Floats, bool]:
    """Each store's change from the call's first slice on, and whether the rebound fits `free`.

    Every amount must lie within its store's capacity. In each slice, the stores make up what cannot
    wait, and then as much more as is free. One that owes less never needs more in any slice, so
    if these amounts fit, smaller ones do.
    """
    count, span = len(who), call.back - call.first
    changes, may_owe, owed = np.zeros((count, span)), np.zeros((count, span)), np.zeros(count)
    for n, i in enumerate(who):
        for t in range(call.first, call.end):
            changes[n, t - call.first] = sign * amounts[n]
            if stores.tied[i]:
                owed[n] *= stores.retention[i, t]
                owed[n] += _step(stores, i, t, energy[i, t], sign * amounts[n])
        most = 0.0
        for t in range(call.back - 1, call.end - 1, -1):
            may_owe[n, t - call.first] = most = min(most, slacks[i, t])
            most = (most + _quickest(stores, i, t, energy[i, t], sign)) / stores.retention[i, t]
    must, may, fits = np.empty(count), np.empty(count), True
    for t in range(call.end, call.back):
        k = t - call.first
        for n, i in enumerate(who):
            owed[n] *= stores.retention[i, t]
            step = min(owed[n], _quickest(stores, i, t, energy[i, t], sign))
            urgent = min(max(owed[n] - may_owe[n, k], 0.0), step)
            must[n] = _change(stores, i, t, energy[i, t], -sign * urgent)
            may[n] = _change(stores, i, t, energy[i, t], -sign * step)
        spare, wanted = free[k] - must.sum(), may.sum() - must.sum()
        fits &= spare >= -1e-9
        share = 1.0 if wanted <= max(spare, 0.0) else max(spare, 0.0) / wanted
        for n, i in enumerate(who):
            changes[n, k] = -sign * (must[n] + share * (may[n] - must[n]))
            owed[n] = max(owed[n] - _step(stores, i, t, energy[i, t], changes[n, k]), 0.0)
    return changes, fits
