"""Reallocate sold aFRR capacity among the devices' newest offers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flexoffer import FlexOffer, Method
from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import NEGLIGIBLE_KWH, Allocation, Asset, free_slices
from flexoffer.markets.afrr.bids import fleet_kw
from flexoffer.markets.afrr.groups import GroupModel, grouped, sizes
from flexoffer.markets.afrr.headroom import NOTICEABLE_KW, Headroom
from flexoffer.markets.afrr.programme import AssetProgramme
from flexoffer.markets.afrr.safe import SafeProgramme
from flexoffer.markets.afrr.shares import LEAVING_BASELINE_COST, Share, near_agreed
from flexoffer.markets.afrr.switching import switchable
from flexoffer.progress import Track, untracked
from flexoffer.timegrid import stamp

# In EUR/MWh. Sold reserve outranks the baseline that was agreed, and that outranks any price.
_RESERVE_WORTH = 1e6
# An asset keeps all of its agreed headroom while it can, since an activation counts on that.
_UNUSED_EXTENT_COST = 1.0
_NO_SLICES = slice(0)


@dataclass(frozen=True, eq=False)
class Reallocation:
    allocations: list[Allocation]
    shortfall_kw: Floats
    """What is sold and no longer held, with a row for each direction."""
    spare: Headroom

    @property
    def baseline_kw(self) -> Floats:
        return fleet_kw((each.asset for each in self.allocations), self.spare.grid)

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
    headroom: Headroom,
    price: Floats,
    sold_kw: Floats,
    shares: Mapping[str, Share],
    track: Track = untracked,
    *,
    tradable: slice = _NO_SLICES,
    method: Method | None = None,
) -> Reallocation:
    """Give each offer its agreed share again, and what is then missing to the others in turn.

    The limits outrank the reserve. In the `tradable` slices, baselines follow the price.
    """
    assets = near_agreed(offers, headroom, price, shares, track, method)
    agreed = {name: share.free_in(tradable) for name, share in shares.items()}
    reallocator = _Reallocator(assets, headroom, price, sold_kw * headroom.grid.slice_hours, agreed)
    reallocator.retake(shares, track)
    reallocator.fill(track)
    shortfall_kw = np.maximum(reallocator.missing_kwh, 0) / headroom.grid.slice_hours
    return Reallocation(list(reallocator.held.values()), shortfall_kw, reallocator.spare)


class _Reallocator:
    """The assets are within the limits at the start, and after each step."""

    def __init__(
        self,
        assets: Sequence[Asset],
        headroom: Headroom,
        price: Floats,
        sold_kwh: Floats,
        agreed: Mapping[str, Share],
    ) -> None:
        self.held = {asset.offer.id: Allocation.without_reserve(asset) for asset in assets}
        self.spare, self.missing_kwh = headroom.beside(self.held.values()), sold_kwh.copy()
        self._price, self._sold_kwh, self._agreed = price, sold_kwh, agreed
        self._free = free_slices(sold_kwh)

    def retake(self, shares: Mapping[str, Share], track: Track) -> None:
        """No asset takes the headroom that was agreed for one whose turn is still to come."""
        holders = [each for name, each in self.held.items() if name in shares]
        unpromised = self.spare.copy()
        for each in holders:
            unpromised.take(each.asset.location, shares[each.asset.offer.id].margin_kwh)
        for each in track(holders, "Keeping shares"):
            asset, share = each.asset, shares[each.asset.offer.id]
            if asset.modulates:
                headroom = Headroom(asset.grid)
                if self.spare.zones(asset.location):
                    own_kwh = unpromised.at(asset.location) + share.margin_kwh
                    left_kwh = np.minimum(self.spare.at(asset.location), own_kwh)
                    headroom.kwh[None] = each.claim_kwh + left_kwh
                self._allocate([each], headroom, share.reserve_kwh)
            else:
                self._switch([asset], share.reserve_kwh)
            unpromised.take(asset.location, -share.margin_kwh)
            unpromised.swap(each, self.held[asset.offer.id])

    def fill(self, track: Track) -> None:
        self._switch(
            [h.asset for h in self.held.values() if not h.asset.modulates], self.missing_kwh
        )
        modulating = [each for each in self.held.values() if each.asset.modulates]
        modulating.sort(key=lambda each: each.asset.offer.id in self._agreed)
        groups = grouped(modulating) if self.spare else [[each] for each in modulating]
        for group in track(groups, "Filling the reserve"):
            if self.missing_kwh.max() <= NOTICEABLE_KW * self.spare.grid.slice_hours:
                break
            headroom = self.spare.portion(dict.fromkeys(sizes(group, self.spare), 1.0), group)
            self._allocate(group, headroom, self._sold_kwh)

    def _allocate(self, group: Sequence[Allocation], headroom: Headroom, most_kwh: Floats) -> None:
        missing_kwh = np.maximum(self.missing_kwh + sum(each.reserve_kwh for each in group), 0)
        # The slices that lack the most go first, so that no asset is used up on full ones.
        worth = _RESERVE_WORTH * (1 + missing_kwh / np.maximum(self._sold_kwh, NEGLIGIBLE_KWH))
        most_kwh = np.minimum(most_kwh, missing_kwh)

        def build(asset: Asset, beside: AssetProgramme | None) -> AssetProgramme:
            programme = SafeProgramme(asset, self._price, worth, most_kwh, self._free, beside)
            if share := self._agreed.get(asset.offer.id):
                _charge_leaving(programme, share)
            return programme

        if solved := GroupModel(build, self._free).solve(
            [each.asset for each in group], headroom, most_kwh
        ):
            for allocation in solved.allocations:
                self._replace(allocation)

    def _switch(self, candidates: Sequence[Asset], wanted_kwh: Floats) -> None:
        for direction, t in np.argwhere(wanted_kwh > NEGLIGIBLE_KWH).tolist():
            idle = [asset for asset in candidates if not self.held[asset.offer.id].switched]
            for allocation in switchable(idle, t, direction, self._free):
                fits = self.spare.allows(self.held[allocation.asset.offer.id], allocation)
                if fits and self.missing_kwh[direction, t] > NEGLIGIBLE_KWH:
                    self._replace(allocation.with_extent(self._free) if self.spare else allocation)

    def _replace(self, new: Allocation) -> None:
        old, self.held[new.asset.offer.id] = self.held[new.asset.offer.id], new
        self.missing_kwh += old.reserve_kwh - new.reserve_kwh
        self.spare.swap(old, new)


def _charge_leaving(programme: AssetProgramme, share: Share) -> None:
    span = programme.asset.span
    wanted = [(programme.planned, share.baseline_kwh[span], LEAVING_BASELINE_COST)]
    if not np.isnan(share.extent_kwh).all():
        extent = zip(programme.extent(), share.extent_kwh[:, span], strict=True)
        wanted += [(terms, agreed, _UNUSED_EXTENT_COST) for terms, agreed in extent]
    for terms, agreed, below in wanted:
        known = ~np.isnan(agreed)
        costs = LEAVING_BASELINE_COST * known, below * known
        programme.charge_distance(terms, np.nan_to_num(agreed), *costs)
