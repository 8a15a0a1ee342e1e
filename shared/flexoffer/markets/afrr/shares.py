"""Each device's agreed share of the bids, and a plan within the limits that stays near them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from flexoffer import DeviationPrices, FlexOffer, Method, Schedule
from flexoffer.constraints import FREE_DEVIATION
from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import NEGLIGIBLE_KWH, Allocation, Asset, by_direction
from flexoffer.markets.afrr.bids import cheapest_assets
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.markets.afrr.programme import AssetProgramme, Infeasible
from flexoffer.progress import Track

LEAVING_BASELINE_COST = 1e4
"""In EUR/MWh."""


class Share(NamedTuple):
    """The baseline and the reserve that were agreed for one device, on the market's grid."""

    baseline_kwh: Floats
    """NaN where it is free."""
    reserve_kwh: Floats
    extent_kwh: Floats
    """As in `Allocation`, or NaN."""

    @property
    def margin_kwh(self) -> Floats:
        """The headroom that it needs beside its baseline, for activations and to recover."""
        return np.fmax(self.extent_kwh - by_direction(self.baseline_kwh), self.reserve_kwh)

    def part(self, slices: slice) -> "Share":
        return Share(*(each[..., slices] for each in self))

    def free_in(self, slices: slice) -> "Share":
        """The same share, with no agreed baseline in these slices."""
        baseline_kwh, extent_kwh = self.baseline_kwh.copy(), self.extent_kwh.copy()
        baseline_kwh[slices] = extent_kwh[:, slices] = np.nan
        return Share(baseline_kwh, self.reserve_kwh, extent_kwh)


def near_agreed(
    offers: Sequence[FlexOffer],
    headroom: Headroom,
    price: Floats,
    shares: Mapping[str, Share],
    track: Track,
    method: Method | None,
) -> list[Asset]:
    """Plan baselines within the limits, as near the agreed ones as the offers allow.

    The plan leaves headroom for the shares' activations, unless that takes it further over a limit.
    """
    grid, narrowed, drawn = headroom.grid, headroom.copy(), {offer.id: offer for offer in offers}
    for offer in track([each for each in offers if each.id in shares], "Nearing the shares"):
        asset, share = Asset(offer, offer.default_schedule, grid), shares[offer.id]
        narrowed.take(offer.location, share.margin_kwh)
        # With no limit, nothing can be in the way of an asset that has an LP of its own.
        if headroom.zones(offer.location) or not asset.modulates:
            with suppress(Infeasible):
                drawn[offer.id] = _anchored(asset, share.baseline_kwh, price)

    def planned(limits: Headroom) -> tuple[list[Asset], float]:
        found, unplanned = cheapest_assets(list(drawn.values()), limits, price, method)
        assets = [
            Asset(offer, offer.default_schedule if offer.id in unplanned else each.schedule, grid)
            for offer, each in zip(offers, found, strict=True)
        ]
        return assets, headroom.beside(map(Allocation.without_reserve, assets)).excess_kwh

    assets, excess_kwh = planned(narrowed)
    if shares and excess_kwh > NEGLIGIBLE_KWH:
        others, least_kwh = planned(headroom)
        return others if least_kwh < excess_kwh - NEGLIGIBLE_KWH else assets
    return assets


def _anchored(asset: Asset, agreed_kwh: Floats, price: Floats) -> FlexOffer:
    """The offer, as if its owner asked much for leaving the agreed baseline."""
    offer, asked = asset.offer, asset.offer.deviation_prices or FREE_DEVIATION
    if np.isnan(agreed_kwh).all():
        return offer
    if asset.modulates:
        bound = ~np.isnan(agreed_kwh[asset.span])
        default = _modulated(asset, agreed_kwh[asset.span], price)
    else:
        bound, default = np.ones(offer.slices, bool), _switched(asset, agreed_kwh, price)
    eur_per_kwh = LEAVING_BASELINE_COST / 1000 / asset.cop
    prices = DeviationPrices(
        increase_eur_per_kwh=np.where(bound, eur_per_kwh, asked.increase_eur_per_kwh),
        decrease_eur_per_kwh=np.where(bound, eur_per_kwh, asked.decrease_eur_per_kwh),
        shift_eur_per_hour=LEAVING_BASELINE_COST / 1000,
    )
    return offer.model_copy(update={"default_schedule": default, "deviation_prices": prices})


def _modulated(asset: Asset, agreed_kwh: Floats, price: Floats) -> Schedule:
    """The valid schedule nearest the agreed baseline. A charger stays on where it was on."""
    asset = asset.drawing(np.where(np.isnan(agreed_kwh), asset.load_kwh[asset.span], agreed_kwh))
    none, cost = np.zeros((2, len(price))), LEAVING_BASELINE_COST * ~np.isnan(agreed_kwh)
    programme = AssetProgramme(asset, price, none, none, None)
    if asset.store:
        programme.keep_store(asset.store, programme.planned)
    programme.charge_deviations(programme.planned)
    programme.charge_distance(programme.planned, np.nan_to_num(agreed_kwh), cost, cost)
    programme.solve()
    return programme.allocation().asset.schedule


def _switched(asset: Asset, agreed_kwh: Floats, price: Floats) -> Schedule:
    """A schedule near the agreed baseline, for an asset that cannot modulate.

    It is planned at prices that reward drawing where much was agreed, and punish it elsewhere.
    """
    pull = LEAVING_BASELINE_COST * (0.5 - agreed_kwh / max(np.nanmax(agreed_kwh), NEGLIGIBLE_KWH))
    assets, _ = cheapest_assets(
        [asset.offer], Headroom(asset.grid), np.where(np.isnan(pull), price, pull)
    )
    return assets[0].schedule
