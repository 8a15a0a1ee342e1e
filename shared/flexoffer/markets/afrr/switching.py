"""Reserve from assets that cannot modulate, but can change their mode or their start.

Each holds reserve in one slice only, so any pattern of activation gives one of two schedules.
"""

from collections.abc import Sequence

import numpy as np

from flexoffer import DeviationPrices, FlexOffer, Goal, Schedule, check_schedule, plan
from flexoffer.directions import SIGNS
from flexoffer.markets.afrr.assets import NEGLIGIBLE_KWH, Allocation, Asset, Mask

# In EUR/kWh. Recovery is cheaper than the change is worth, and other changes are out of reach.
_RECOVERY, _CHANGE, _FORBIDDEN = 0.01, 1.0, 1000.0
_SMALLEST_SWITCH_KWH = 1e-3


def switchable(assets: Sequence[Asset], t: int, direction: int, free: Mask) -> list[Allocation]:
    """An allocation for each asset that can move in slice `t` and recover in `free` slices."""
    sign, fixed = SIGNS[direction], ~free | (np.arange(len(free)) < t)
    fixed[t] = False
    on_grid = [asset for asset in assets if asset.is_aligned]
    steady = [
        s for s in on_grid if not s.offer.time_flexibility and s.span.start <= t < s.span.stop
    ]
    replanned = _replanned(steady, t, sign, fixed)
    allocations = []
    for asset in on_grid:
        best_kwh, best = _SMALLEST_SWITCH_KWH, None
        for schedule in replanned.get(asset.offer.id) or _other_starts(asset, t):
            change = asset.following(schedule).load_kwh - asset.load_kwh
            harmless = (np.abs(change[fixed]) < NEGLIGIBLE_KWH).all()
            if (
                harmless
                and sign * change[t] > best_kwh
                and not check_schedule(asset.offer, schedule)
            ):
                best_kwh, best = sign * change[t], schedule
        if best:
            allocations.append(Allocation(asset, np.zeros((2, len(free))), best))
            allocations[-1].reserve_kwh[direction, t] = best_kwh
    return allocations


def _other_starts(asset: Asset, t: int) -> list[Schedule]:
    """A run that has not begun can begin now, or later."""
    offer, now = asset.offer, asset.grid.time(t)
    if not offer.time_flexibility or asset.schedule.start < now:
        return []
    shifts = range(offer.time_flexibility // offer.step + 1)
    starts = (offer.earliest_start + shift * offer.step for shift in shifts)
    return [
        asset.schedule.model_copy(update={"start": start})
        for start in starts
        if min(start, asset.schedule.start) == now
    ]


def _replanned(
    assets: Sequence[Asset], t: int, sign: int, fixed: Mask
) -> dict[str, list[Schedule]]:
    if not assets:
        return {}
    grid = assets[0].grid
    price = np.where(np.arange(grid.slices) == t, -1000 * sign * _CHANGE, 0.0)
    offers = [_held_to_schedule(asset, fixed) for asset in assets]
    found = plan(offers, Goal(grid=grid, price_eur_per_mwh=price)).schedules
    return {
        asset.offer.id: [_with_past_modes(asset, found[asset.offer.id], t)]
        for asset in assets
        if asset.offer.id in found
    }


def _held_to_schedule(asset: Asset, fixed: Mask) -> FlexOffer:
    asked = np.where(fixed[asset.span], _FORBIDDEN, _RECOVERY) / asset.cop
    prices = DeviationPrices(increase_eur_per_kwh=asked, decrease_eur_per_kwh=asked)
    return asset.offer.model_copy(
        update={"default_schedule": asset.schedule, "deviation_prices": prices}
    )


def _with_past_modes(asset: Asset, schedule: Schedule, t: int) -> Schedule:
    """Two modes can draw the same, but only one of them ran."""
    if not (schedule.modes and asset.schedule.modes):
        return schedule
    past = t - asset.span.start
    return schedule.model_copy(
        update={"modes": asset.schedule.modes[:past] + schedule.modes[past:]}
    )
