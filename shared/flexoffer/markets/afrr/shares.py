"""A device's agreed part of the bids, and a plan within the limits that stays near it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from flexoffer import DeviationPrices, FlexOffer, Method, Schedule
from flexoffer.constraints import FREE_DEVIATION
from flexoffer.fields import Floats
from flexoffer.markets.afrr.bids import cheapest_sites
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.markets.afrr.programme import Infeasible, SiteProgramme
from flexoffer.markets.afrr.sites import NEGLIGIBLE_KWH, Holding, Site, outwards
from flexoffer.progress import Track

STRAYING_COST = 1e4
"""In EUR/MWh."""


class Share(NamedTuple):
    """On the grid."""

    baseline_kwh: Floats
    """NaN where it is free."""
    reserve_kwh: Floats
    reach_kwh: Floats
    """As in `Holding`, or NaN."""

    @property
    def margin_kwh(self) -> Floats:
        """The room that it needs beside its baseline, for activations and to recover."""
        return np.fmax(self.reach_kwh - outwards(self.baseline_kwh), self.reserve_kwh)

    def part(self, slices: slice) -> "Share":
        return Share(*(each[..., slices] for each in self))

    def free_in(self, slices: slice) -> "Share":
        baseline_kwh, reach_kwh = self.baseline_kwh.copy(), self.reach_kwh.copy()
        baseline_kwh[slices] = reach_kwh[:, slices] = np.nan
        return Share(baseline_kwh, self.reserve_kwh, reach_kwh)


def near_agreed(
    offers: Sequence[FlexOffer],
    room: Headroom,
    price: Floats,
    shares: Mapping[str, Share],
    track: Track,
    method: Method | None,
) -> list[Site]:
    """It leaves the shares' margins free, unless that takes it further over a limit."""
    grid, narrowed, drawn = room.grid, room.copy(), {offer.id: offer for offer in offers}
    for offer in track([each for each in offers if each.id in shares], "Nearing the shares"):
        site, share = Site(offer, offer.default_schedule, grid), shares[offer.id]
        narrowed.take(offer.location, share.margin_kwh)
        # With no limit, nothing can be in the way of a site that has an LP of its own.
        if room.zones(offer.location) or not site.modulates:
            with suppress(Infeasible):
                drawn[offer.id] = _drawn_to(site, share.baseline_kwh, price)

    def planned(limits: Headroom) -> tuple[list[Site], float]:
        found, unplanned = cheapest_sites(list(drawn.values()), limits, price, method)
        sites = [
            Site(offer, offer.default_schedule if offer.id in unplanned else each.schedule, grid)
            for offer, each in zip(offers, found, strict=True)
        ]
        return sites, room.beside(map(Holding.without_reserve, sites)).excess_kwh

    sites, excess_kwh = planned(narrowed)
    if shares and excess_kwh > NEGLIGIBLE_KWH:
        others, least_kwh = planned(room)
        return others if least_kwh < excess_kwh - NEGLIGIBLE_KWH else sites
    return sites


def _drawn_to(site: Site, agreed_kwh: Floats, price: Floats) -> FlexOffer:
    """The offer, as if its owner asked much for leaving the agreed baseline."""
    offer, asked = site.offer, site.offer.deviation_prices or FREE_DEVIATION
    if np.isnan(agreed_kwh).all():
        return offer
    if site.modulates:
        bound = ~np.isnan(agreed_kwh[site.span])
        default = _modulated(site, agreed_kwh[site.span], price)
    else:
        bound, default = np.ones(offer.slices, bool), _switched(site, agreed_kwh, price)
    eur_per_kwh = STRAYING_COST / 1000 / site.cop
    prices = DeviationPrices(
        increase_eur_per_kwh=np.where(bound, eur_per_kwh, asked.increase_eur_per_kwh),
        decrease_eur_per_kwh=np.where(bound, eur_per_kwh, asked.decrease_eur_per_kwh),
        shift_eur_per_hour=STRAYING_COST / 1000,
    )
    return offer.model_copy(update={"default_schedule": default, "deviation_prices": prices})


def _modulated(site: Site, agreed_kwh: Floats, price: Floats) -> Schedule:
    """The agreed baseline itself may no longer fit the offer. A charger is on where it was."""
    site = site.drawing(np.where(np.isnan(agreed_kwh), site.load_kwh[site.span], agreed_kwh))
    none, cost = np.zeros((2, len(price))), STRAYING_COST * ~np.isnan(agreed_kwh)
    programme = SiteProgramme(site, price, none, none, None)
    if site.store:
        programme.keep_store(site.store, programme.planned)
    programme.charge_deviations(programme.planned)
    programme.charge_distance(programme.planned, np.nan_to_num(agreed_kwh), cost, cost)
    programme.solve()
    return programme.holding().site.schedule


def _switched(site: Site, agreed_kwh: Floats, price: Floats) -> Schedule:
    """A whole site is paid to draw where it agreed to draw much, and charged where little."""
    pull = STRAYING_COST * (0.5 - agreed_kwh / max(np.nanmax(agreed_kwh), NEGLIGIBLE_KWH))
    sites, _ = cheapest_sites(
        [site.offer], Headroom(site.grid), np.where(np.isnan(pull), price, pull)
    )
    return sites[0].schedule
