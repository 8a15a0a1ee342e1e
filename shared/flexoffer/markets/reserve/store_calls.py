"""What each store does during a call, and how it returns to its baseline afterwards."""

import numpy as np

from flexoffer import layout
from flexoffer.engine.jit import kernel
from flexoffer.engine.store_response import cheapest_schedule, workspace
from flexoffer.fields import Floats
from flexoffer.layout import Record, Records
from flexoffer.markets.reserve.product import Call
from flexoffer.stores.corridor import Corridor

_MEAN_ROUNDS = 6


@kernel
def returnable_levels(stores: Corridor, call: Call) -> Floats:
    """By offer, from the call's first slice on: the lowest and highest level that can return."""
    retention, fall, rise = stores.retention, stores.fall, stores.rise
    below, above, tied = stores.below, stores.above, stores.tied
    limits = np.zeros((len(rise), 2, call.back - call.first))
    for i in range(len(rise)):
        low, high = (0.0, 0.0) if tied[i] else (-np.inf, np.inf)
        for t in range(call.back - 1, call.first - 1, -1):
            low, high = max(low, -below[i, t]), min(high, above[i, t])
            limits[i, 0, t - call.first], limits[i, 1, t - call.first] = low, high
            low, high = (low - rise[i, t]) / retention[i, t], (high + fall[i, t]) / retention[i, t]
    return limits


@kernel
def _mean_slack(
    stores: Corridor, i: int, call: Call, limits: Floats, steps: Floats, share: float, sums: Floats
) -> float:
    """The least slack of the means that the call touches, if the rebound runs as high as it can."""
    retention, rise, level, least = stores.retention[i], stores.rise[i], 0.0, np.inf
    sums[0] = 0.0
    for k in range(call.back - call.first):
        level *= retention[call.first + k]
        if k < len(steps):
            level += share * steps[k]
        else:
            level = min(level + rise[call.first + k], limits[i, 1, k])
        sums[k + 1] = sums[k] + level
    for floor in range(stores.mean_slack.shape[1]):
        first = max(stores.mean_spans[i, floor, 0], call.first) - call.first
        end = min(stores.mean_spans[i, floor, 1], call.back) - call.first
        if first < end:
            least = min(least, stores.mean_slack[i, floor] + sums[end] - sums[first])
    return least


@kernel
def _keep_means(
    stores: Corridor, i: int, call: Call, limits: Floats, steps: Floats, sums: Floats
) -> None:
    """Scale the steps down until the means hold. Slack is concave, so a chord errs safely."""
    lacking = _mean_slack(stores, i, call, limits, steps, 1.0, sums)
    if lacking >= -1e-9:
        return
    share = 0.0
    for _ in range(_MEAN_ROUNDS):
        slack = max(_mean_slack(stores, i, call, limits, steps, share, sums), 0.0)
        share += (1 - share) * slack / (slack - lacking)
    for k in range(len(steps)):
        steps[k] *= share


@kernel
def answer(
    stores: Corridor,
    call: Call,
    limits: Floats,
    sign: int,
    weights: Floats,
    records: Records,
    steps: Floats,
) -> Floats:
    """Fill in each store's steps that deliver the most by these weights. Returns their kWh.

    A mix of answers delivers at least the mix of their kWh. To that end a lossy store's increase
    counts at its baseline's efficiency, or it would seem to gain by burning energy.
    """
    plan_kwh, retention, gain, discharge_gain, fall, rise, _, _, _, spans, _ = stores
    blocks = len(weights)
    offer: Record = records[0]
    rows, work = np.zeros((layout.ROWS, blocks)), workspace(blocks)
    prices, own, delivered = np.empty(blocks), np.empty(blocks), np.zeros(blocks)
    slopes, bends, sums = np.empty(blocks), np.zeros(blocks), np.empty(limits.shape[2] + 1)
    for k in range(blocks):
        rows[layout.GAIN, k] = rows[layout.DISCHARGE_GAIN, k] = 1.0
    for i in range(len(rise)):
        for k in range(blocks):
            t = call.first + k
            planned, charging, discharging = plan_kwh[i, t], gain[i, t], discharge_gain[i, t]
            # The step at which a lossy store turns from discharging to charging.
            idle = -planned * (discharging if planned < 0 else charging)
            slopes[k] = 1 / (charging if sign > 0 and idle <= 1e-9 else discharging)
            bends[k] = 0.0 if sign > 0 or charging == discharging else 1 / charging - slopes[k]
            prices[k] = -sign * weights[k] * slopes[k]
            rows[layout.INCREASE_PRICE, k], rows[layout.DEFAULT, k] = weights[k] * bends[k], idle
            rows[layout.LEAST, k], rows[layout.MOST, k] = -fall[i, t], rise[i, t]
            rows[layout.LOW, k], rows[layout.HIGH, k] = limits[i, 0, k], limits[i, 1, k]
            rows[layout.RETENTION, k] = retention[i, t]
        cheapest_schedule(offer, rows, prices, work, own)
        if spans.shape[1] and spans[i, 0, 1]:
            _keep_means(stores, i, call, limits, own, sums)
        for k in range(blocks):
            turn = rows[layout.DEFAULT, k]
            charged = max(own[k] - turn, 0.0) - max(-turn, 0.0)
            delivered[k] += sign * (slopes[k] * own[k] + bends[k] * charged)
            steps[i, k] = own[k]
    return delivered


def trimmed(stores: Corridor, call: Call, sign: int, steps: Floats, wanted_kwh: Floats) -> Floats:
    """The steps, cut where they deliver more than is wanted. Each level only nears the baseline."""
    retention, levels = stores.retention[:, call.first : call.end], sign * steps
    for k in range(1, steps.shape[1]):
        levels[:, k] += retention[:, k] * levels[:, k - 1]
    # A store that needs one slice's high level for its mean must keep that.
    held = stores.mean_spans.any(axis=(1, 2)) & (sign > 0) & (levels.min(axis=1) < -1e-9)
    steps, level = sign * steps, np.zeros(len(steps))
    for k, t in enumerate(range(call.first, call.end)):
        level = level * retention[:, k]
        needed = np.minimum(levels[:, k], 0) - level
        most = np.maximum(steps[:, k], needed)
        spare = np.where(held, 0.0, most - np.maximum(np.minimum(most, 0), needed))
        enough, too_much = 0.0, 1.0
        for _ in range(40):
            cut = (enough + too_much) / 2
            change = stores.change_kwh(sign * (most - cut * spare)[:, None], slice(t, t + 1))
            met = sign * change.sum() >= wanted_kwh[k]
            enough, too_much = (cut, too_much) if met else (enough, cut)
        steps[:, k] = most - enough * spare
        level = level + steps[:, k]
    return sign * steps


def with_rebound(stores: Corridor, call: Call, limits: Floats, steps: Floats) -> Floats:
    """Every slice's steps. Each store rebounds as evenly as its limits and means allow.

    It aims to be back halfway, which leaves time to correct a device that differs from its offer.
    """
    halfway = (call.end + call.back) / 2
    even, highest = np.zeros((2, *stores.rise.shape))
    for levels in (even, highest):
        level = np.zeros(len(steps))
        for k, t in enumerate(range(call.first, call.back)):
            level = level * stores.retention[:, t]
            if t < call.end:
                level = level + steps[:, k]
            else:
                undone = stores.tied / max(halfway - t, 1)
                wanted = level * (1 - undone) if levels is even else np.inf
                wanted = np.clip(wanted, limits[:, 0, k], limits[:, 1, k])
                level = np.clip(wanted, level - stores.fall[:, t], level + stores.rise[:, t])
            levels[:, t] = level
    whole = stores.steps_between(stores.lifted(even, highest))
    whole[:, call.back :] = 0
    return whole
