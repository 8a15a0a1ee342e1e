"""From the offers of a site's devices, each made alone, to those that the cell gets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flexoffer import FlexOffer, Schedule
from flexoffer.sites.connection import Connection
from flexoffer.sites.deviation_prices import priced
from flexoffer.sites.headroom import within_limits
from flexoffer.sites.loads import load_kwh
from flexoffer.sites.optimum import own_optimum
from flexoffer.timegrid import stamp

AGENTS_FUSE_SHARE = 0.95
"""Real devices draw a little more than they are told to, and the agent corrects for comfort."""
_NOTICEABLE_KW = 0.005


class SitePlan(NamedTuple):
    offers: list[FlexOffer]
    """In the order given."""
    warnings: tuple[str, ...] = ()


def manage(offers: Sequence[FlexOffer], site: Connection) -> SitePlan:
    """The site's own optimum becomes the default. The offers must lie within the site's grid."""
    if not offers:
        return SitePlan([])
    best, grid = own_optimum(offers, site), site.grid
    rebased = [_around(offer, best[offer.id]) for offer in offers]
    final = [FlexOffer(**dict(offer)) for offer in priced(within_limits(rebased, site), site)]
    load = np.sum([load_kwh(offer, offer.default_schedule, grid) for offer in final], axis=0)
    excess_kw = site.excess_kwh(load) / grid.slice_hours
    if not len(over := np.flatnonzero(excess_kw > _NOTICEABLE_KW).tolist()):
        return SitePlan(final)
    span = f"{stamp(grid.time(over[0]))} and {stamp(grid.time(over[-1] + 1))}"
    warning = f"the site passes its limit by up to {excess_kw.max():.2f} kW between {span}"
    return SitePlan(final, (warning,))


def _around(offer: FlexOffer, best: Schedule) -> FlexOffer:
    usual = offer.default_schedule
    # Without switching, the default's modes say whether a slice heats or cools.
    default = Schedule(
        start=best.start, energy_kwh=best.energy_kwh, modes=best.modes or usual.modes
    )
    unsteered = offer.unsteered_schedule or Schedule(start=usual.start, energy_kwh=usual.energy_kwh)
    return offer.model_copy(update={"default_schedule": default, "unsteered_schedule": unsteered})
