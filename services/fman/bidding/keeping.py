"""Reserve that is sold, held again by fresh offers, and the trades that correct the position."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flexoffer import FlexOffer, TimeGrid
from flexoffer.fields import Floats
from flexoffer.timegrid import stamp
from fman.bidding.bids import cheapest_sites, fleet_kw
from fman.bidding.programme import Infeasible
from fman.bidding.safe import safe_programme
from fman.bidding.sites import NEGLIGIBLE_KWH, Holding, Site, free_slices
from fman.bidding.switching import switchable
from fman.progress import Track, untracked

# In EUR/MWh. Sold reserve outranks the baseline that was agreed, and that outranks any price.
_RESERVE_WORTH, _STRAYING_COST = 1e6, 1e4
_NOTICEABLE_KW = 1e-3


class Share(NamedTuple):
    """A device's earlier part of the bids, on the grid."""

    baseline_kwh: Floats
    """NaN where it is free."""
    reserve_kwh: Floats


@dataclass(frozen=True, eq=False)
class Kept:
    grid: TimeGrid
    holdings: list[Holding]
    shortfall_kw: Floats
    """What is sold and no longer held, with a row for each direction."""

    @property
    def baseline_kw(self) -> Floats:
        return fleet_kw((each.site for each in self.holdings), self.grid)

    @property
    def warnings(self) -> list[str]:
        if not len(short := np.flatnonzero(self.shortfall_kw.max(axis=0) > _NOTICEABLE_KW)):
            return []
        return [
            f"the devices hold up to {self.shortfall_kw.max():.4g} kW less than the aFRR that is "
            f"sold, in {len(short)} of the slices, first at {stamp(self.grid.time(int(short[0])))}"
        ]


def keep_reserve(
    offers: Sequence[FlexOffer],
    grid: TimeGrid,
    price: Floats,
    sold_kw: Floats,
    shares: Mapping[str, Share],
    track: Track = untracked,
) -> Kept:
    """Offers take up their `shares` again. What is then missing goes to the others, in turn."""
    sites, _ = cheapest_sites(offers, grid, price)
    sold_kwh, free = sold_kw * grid.slice_hours, free_slices(sold_kw)
    missing_kwh, held = sold_kwh.copy(), dict[str, Holding]()

    def hold(site: Site, most_kwh: Floats) -> None:
        name = site.offer.id
        if name in held:
            missing_kwh[:] += held[name].reserve_kwh
        # The slices that lack the most go first, so that no site is used up on those that are full.
        worth = _RESERVE_WORTH * (1 + missing_kwh / np.maximum(sold_kwh, NEGLIGIBLE_KWH))
        most_kwh, solved = np.minimum(most_kwh, missing_kwh), []
        for variant in site.variants():
            programme = safe_programme(variant, price, worth, most_kwh, free)
            if name in shares:
                agreed = shares[name].baseline_kwh[site.span]
                cost = _STRAYING_COST * ~np.isnan(agreed)
                programme.charge_distance(programme.planned, np.nan_to_num(agreed), cost, cost)
            with suppress(Infeasible):
                solved.append((programme.solve(), programme.holding()))
        held[name] = max(solved, key=lambda s: s[0])[1] if solved else Holding.without_reserve(site)
        missing_kwh[:] -= held[name].reserve_kwh

    def switch(candidates: Sequence[Site], wanted_kwh: Floats) -> None:
        for direction, t in np.argwhere(wanted_kwh > NEGLIGIBLE_KWH).tolist():
            idle = [site for site in candidates if site.offer.id not in held]
            for holding in switchable(idle, t, direction, free):
                if missing_kwh[direction, t] > NEGLIGIBLE_KWH:
                    held[holding.site.offer.id] = holding
                    missing_kwh[:] -= holding.reserve_kwh

    for site in track([site for site in sites if site.offer.id in shares], "Keeping shares"):
        share = shares[site.offer.id]
        if site.modulates:
            hold(site, share.reserve_kwh)
        else:
            switch([_nearest(site, share.baseline_kwh, price)], share.reserve_kwh)
    switch([site for site in sites if not site.modulates], missing_kwh)
    modulating = sorted((s for s in sites if s.modulates), key=lambda s: s.offer.id in shares)
    for site in track(modulating, "Filling the reserve"):
        if missing_kwh.max() <= _NOTICEABLE_KW * grid.slice_hours:
            break
        hold(site, sold_kwh)
    holdings = [held.get(site.offer.id) or Holding.without_reserve(site) for site in sites]
    return Kept(grid, holdings, np.maximum(missing_kwh, 0) / grid.slice_hours)


def _nearest(site: Site, agreed_kwh: Floats, price: Floats) -> Site:
    """A whole site is paid to draw where it agreed to draw much, and charged where little."""
    if np.isnan(agreed_kwh).all():
        return site
    pull = _STRAYING_COST * (0.5 - agreed_kwh / max(np.nanmax(agreed_kwh), NEGLIGIBLE_KWH))
    return cheapest_sites([site.offer], site.grid, np.where(np.isnan(pull), price, pull))[0][0]
