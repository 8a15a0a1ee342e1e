"""Reserve that is sold, held again by fresh offers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flexoffer import FlexOffer, Method
from flexoffer.fields import Floats
from flexoffer.markets.afrr.bids import fleet_kw
from flexoffer.markets.afrr.groups import Model, grouped, sizes
from flexoffer.markets.afrr.headroom import NOTICEABLE_KW, Headroom
from flexoffer.markets.afrr.programme import SiteProgramme
from flexoffer.markets.afrr.safe import SafeProgramme
from flexoffer.markets.afrr.shares import STRAYING_COST, Share, near_agreed
from flexoffer.markets.afrr.sites import NEGLIGIBLE_KWH, Holding, Site, free_slices
from flexoffer.markets.afrr.switching import switchable
from flexoffer.progress import Track, untracked
from flexoffer.timegrid import stamp

# In EUR/MWh. Sold reserve outranks the baseline that was agreed, and that outranks any price.
_RESERVE_WORTH = 1e6
# A site keeps all of its agreed room while it can, since an activation counts on that.
_YIELDING_COST = 1.0
_NO_SLICES = slice(0)


@dataclass(frozen=True, eq=False)
class Reallocation:
    holdings: list[Holding]
    shortfall_kw: Floats
    """What is sold and no longer held, with a row for each direction."""
    spare: Headroom

    @property
    def baseline_kw(self) -> Floats:
        return fleet_kw((each.site for each in self.holdings), self.spare.grid)

    @property
    def warnings(self) -> list[str]:
        if not len(short := np.flatnonzero(self.shortfall_kw.max(axis=0) > NOTICEABLE_KW)):
            return []
        within = "within the limits, " if self.spare else ""
        return [
            f"{within}the devices hold up to {self.shortfall_kw.max():.4g} kW less than the aFRR "
            f"that is sold, in {len(short)} of the slices, "
            f"first at {stamp(self.spare.grid.time(int(short[0])))}"
        ]


def reallocate_reserve(
    offers: Sequence[FlexOffer],
    room: Headroom,
    price: Floats,
    sold_kw: Floats,
    shares: Mapping[str, Share],
    track: Track = untracked,
    *,
    tradable: slice = _NO_SLICES,
    method: Method | None = None,
) -> Reallocation:
    """Offers take up their `shares` again. What is then missing goes to the others, in turn.

    The limits outrank the reserve. In the `tradable` slices, baselines follow the price.
    """
    sites = near_agreed(offers, room, price, shares, track, method)
    agreed = {name: share.free_in(tradable) for name, share in shares.items()}
    keeper = _Reallocator(sites, room, price, sold_kw * room.grid.slice_hours, agreed)
    keeper.retake(shares, track)
    keeper.fill(track)
    shortfall_kw = np.maximum(keeper.missing_kwh, 0) / room.grid.slice_hours
    return Reallocation(list(keeper.held.values()), shortfall_kw, keeper.spare)


class _Reallocator:
    """The sites are within the limits at the start, and after each step."""

    def __init__(
        self,
        sites: Sequence[Site],
        room: Headroom,
        price: Floats,
        sold_kwh: Floats,
        agreed: Mapping[str, Share],
    ) -> None:
        self.held = {site.offer.id: Holding.without_reserve(site) for site in sites}
        self.spare, self.missing_kwh = room.beside(self.held.values()), sold_kwh.copy()
        self._price, self._sold_kwh, self._agreed = price, sold_kwh, agreed
        self._free = free_slices(sold_kwh)

    def retake(self, shares: Mapping[str, Share], track: Track) -> None:
        """No site takes the room that was agreed for one whose turn is still to come."""
        holders = [each for name, each in self.held.items() if name in shares]
        unpromised = self.spare.copy()
        for each in holders:
            unpromised.take(each.site.location, shares[each.site.offer.id].margin_kwh)
        for each in track(holders, "Keeping shares"):
            site, share = each.site, shares[each.site.offer.id]
            if site.modulates:
                room = Headroom(site.grid)
                if self.spare.zones(site.location):
                    own_kwh = unpromised.at(site.location) + share.margin_kwh
                    left_kwh = np.minimum(self.spare.at(site.location), own_kwh)
                    room.kwh[None] = each.claim_kwh + left_kwh
                self._hold([each], room, share.reserve_kwh)
            else:
                self._switch([site], share.reserve_kwh)
            unpromised.take(site.location, -share.margin_kwh)
            unpromised.swap(each, self.held[site.offer.id])

    def fill(self, track: Track) -> None:
        self._switch([h.site for h in self.held.values() if not h.site.modulates], self.missing_kwh)
        modulating = [each for each in self.held.values() if each.site.modulates]
        modulating.sort(key=lambda each: each.site.offer.id in self._agreed)
        groups = grouped(modulating) if self.spare else [[each] for each in modulating]
        for group in track(groups, "Filling the reserve"):
            if self.missing_kwh.max() <= NOTICEABLE_KW * self.spare.grid.slice_hours:
                break
            room = self.spare.portion(dict.fromkeys(sizes(group, self.spare), 1.0), group)
            self._hold(group, room, self._sold_kwh)

    def _hold(self, group: Sequence[Holding], room: Headroom, most_kwh: Floats) -> None:
        missing_kwh = np.maximum(self.missing_kwh + sum(each.reserve_kwh for each in group), 0)
        # The slices that lack the most go first, so that no site is used up on those that are full.
        worth = _RESERVE_WORTH * (1 + missing_kwh / np.maximum(self._sold_kwh, NEGLIGIBLE_KWH))
        most_kwh = np.minimum(most_kwh, missing_kwh)

        def build(site: Site, beside: SiteProgramme | None) -> SiteProgramme:
            programme = SafeProgramme(site, self._price, worth, most_kwh, self._free, beside)
            if share := self._agreed.get(site.offer.id):
                _charge_straying(programme, share)
            return programme

        if solved := Model(build, self._free).solve([each.site for each in group], room, most_kwh):
            for holding in solved.holdings:
                self._replace(holding)

    def _switch(self, candidates: Sequence[Site], wanted_kwh: Floats) -> None:
        for direction, t in np.argwhere(wanted_kwh > NEGLIGIBLE_KWH).tolist():
            idle = [site for site in candidates if not self.held[site.offer.id].switched]
            for holding in switchable(idle, t, direction, self._free):
                fits = self.spare.allows(self.held[holding.site.offer.id], holding)
                if fits and self.missing_kwh[direction, t] > NEGLIGIBLE_KWH:
                    self._replace(holding.confined(self._free) if self.spare else holding)

    def _replace(self, new: Holding) -> None:
        old, self.held[new.site.offer.id] = self.held[new.site.offer.id], new
        self.missing_kwh += old.reserve_kwh - new.reserve_kwh
        self.spare.swap(old, new)


def _charge_straying(programme: SiteProgramme, share: Share) -> None:
    span = programme.site.span
    wanted = [(programme.planned, share.baseline_kwh[span], STRAYING_COST)]
    if not np.isnan(share.reach_kwh).all():
        reach = zip(programme.reach(), share.reach_kwh[:, span], strict=True)
        wanted += [(terms, agreed, _YIELDING_COST) for terms, agreed in reach]
    for terms, agreed, below in wanted:
        known = ~np.isnan(agreed)
        costs = STRAYING_COST * known, below * known
        programme.charge_distance(terms, np.nan_to_num(agreed), *costs)
