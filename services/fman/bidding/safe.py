"""The safe model: a site's offer holds under any pattern of activation.

A store's level is monotone in its energy, so two envelopes cover every pattern: how far above its
plan the level can be, and how far below. Each grows with the reserve of its direction, leaks as the
store does, and shrinks in a slice without a bid by what the site's headroom can recover.
"""

from typing import Any

import numpy as np

from flexoffer.fields import Floats
from fman.bidding.programme import SiteProgramme
from fman.bidding.sites import Mask, Site, Store


def safe_programme(
    site: Site,
    price: Floats,
    worth: Floats,
    most_reserve_kwh: Floats,
    free: Mask,
    discomfort_eur_per_k_hour: float = 0.0,
) -> SiteProgramme:
    """The site recovers in the `free` slices, and holds reserve only in the others."""
    programme = SiteProgramme(site, price, worth, np.where(free, 0.0, most_reserve_kwh))
    programme.charge_deviations(programme.planned)
    if store := site.store:
        levels = programme.keep_store(store, programme.planned).levels
        programme.charge_discomfort(levels, discomfort_eur_per_k_hour)
        above, below = (_envelope(programme, store, free[site.span], sign) for sign in (1, -1))
        for t, level in enumerate(levels):
            programme.row(-np.inf, store.high[t], [(level, 1), (above[t], 1)])
            programme.row(store.low[t], np.inf, [(level, 1), (below[t], -1)])
        coldest = [[(level, 1.0), (less, -1.0)] for level, less in zip(levels, below, strict=True)]
        programme.keep_means(store, coldest)
    return programme


def _envelope(programme: SiteProgramme, store: Store, free: Mask, sign: int) -> list[Any]:
    """A lossy store is taken to stray at its steeper gain, and to recover at the flatter one."""
    site, gains = programme.site, (store.gain, store.discharge_gain)
    least, most = site.bounds_kwh
    reserve, limit = (programme.increase, least) if sign > 0 else (programme.decrease, most)
    distance = programme.variables(site.each(0.0), site.each(np.inf))
    for t, (steep, flat) in enumerate(zip(np.maximum(*gains), np.minimum(*gains), strict=True)):
        change = [(distance[t], 1.0), *([(distance[t - 1], -store.retention[t])] if t else [])]
        if free[t]:
            headroom = (programme.baseline[t], sign * flat)
            programme.row(sign * flat * limit[t], np.inf, [*change, headroom])
        else:
            programme.row(0, np.inf, [*change, (reserve[t], -steep)])
    return distance
