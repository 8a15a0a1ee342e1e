"""Sites that switch or move as a whole. Each holds one slice, so any pattern is one of two runs."""

from collections.abc import Sequence

import numpy as np

from flexoffer import DeviationPrices, FlexOffer, Goal, Schedule, check_schedule, plan
from flexoffer.markets.afrr.sites import NEGLIGIBLE_KWH, SIGNS, Holding, Mask, Site

# In EUR/kWh. Recovery is cheaper than the change is worth, and other changes are out of reach.
_RECOVERY, _CHANGE, _FORBIDDEN = 0.01, 1.0, 1000.0
_SMALLEST_SWITCH_KWH = 1e-3


def switchable(sites: Sequence[Site], t: int, direction: int, free: Mask) -> list[Holding]:
    """Those that can move in slice `t`, with the past untouched and recovery in `free` slices."""
    sign, fixed = SIGNS[direction], ~free | (np.arange(len(free)) < t)
    fixed[t] = False
    aligned = [site for site in sites if site.is_aligned]
    steady = [
        s for s in aligned if not s.offer.time_flexibility and s.span.start <= t < s.span.stop
    ]
    replanned = _replanned(steady, t, sign, fixed)
    holdings = []
    for site in aligned:
        best_kwh, best = _SMALLEST_SWITCH_KWH, None
        for schedule in replanned.get(site.offer.id) or _other_starts(site, t):
            change = site.following(schedule).load_kwh - site.load_kwh
            harmless = (np.abs(change[fixed]) < NEGLIGIBLE_KWH).all()
            if (
                harmless
                and sign * change[t] > best_kwh
                and not check_schedule(site.offer, schedule)
            ):
                best_kwh, best = sign * change[t], schedule
        if best:
            holdings.append(Holding(site, np.zeros((2, len(free))), best))
            holdings[-1].reserve_kwh[direction, t] = best_kwh
    return holdings


def _other_starts(site: Site, t: int) -> list[Schedule]:
    """A run that has not begun can begin now, or later."""
    offer, now = site.offer, site.grid.time(t)
    if not offer.time_flexibility or site.schedule.start < now:
        return []
    shifts = range(offer.time_flexibility // offer.step + 1)
    starts = (offer.earliest_start + shift * offer.step for shift in shifts)
    return [
        site.schedule.model_copy(update={"start": start})
        for start in starts
        if min(start, site.schedule.start) == now
    ]


def _replanned(sites: Sequence[Site], t: int, sign: int, fixed: Mask) -> dict[str, list[Schedule]]:
    if not sites:
        return {}
    grid = sites[0].grid
    price = np.where(np.arange(grid.slices) == t, -1000 * sign * _CHANGE, 0.0)
    offers = [_held_to_schedule(site, fixed) for site in sites]
    found = plan(offers, Goal(grid=grid, price_eur_per_mwh=price)).schedules
    return {
        site.offer.id: [_with_past_modes(site, found[site.offer.id], t)]
        for site in sites
        if site.offer.id in found
    }


def _held_to_schedule(site: Site, fixed: Mask) -> FlexOffer:
    asked = np.where(fixed[site.span], _FORBIDDEN, _RECOVERY) / site.cop
    prices = DeviationPrices(increase_eur_per_kwh=asked, decrease_eur_per_kwh=asked)
    return site.offer.model_copy(
        update={"default_schedule": site.schedule, "deviation_prices": prices}
    )


def _with_past_modes(site: Site, schedule: Schedule, t: int) -> Schedule:
    """Two modes can draw the same, but only one of them ran."""
    if not (schedule.modes and site.schedule.modes):
        return schedule
    past = t - site.span.start
    return schedule.model_copy(update={"modes": site.schedule.modes[:past] + schedule.modes[past:]})
