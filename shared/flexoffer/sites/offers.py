"""Turn the offers of a site's devices, each made alone, into those that the site sends its cell.

Their defaults become the site's own cheapest schedules. They are narrowed so that the fuse holds
whatever the cell chooses, and priced so that the cell pays what its choice adds to the site's bill.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flexoffer import FlexOffer, Schedule
from flexoffer.sites.connection import Connection
from flexoffer.sites.deviation_prices import priced
from flexoffer.sites.headroom import within_limits
from flexoffer.sites.loads import total_load_kwh
from flexoffer.sites.optimum import site_optimum

AGENTS_FUSE_SHARE = 0.95
"""How much of the fuse an agent plans with. Real devices draw a little more than they are told
to, and the agent corrects for comfort."""


class SiteOffers(NamedTuple):
    offers: list[FlexOffer]
    """In the order given."""
    warnings: tuple[str, ...] = ()


def offers_for_cell(offers: Sequence[FlexOffer], site: Connection) -> SiteOffers:
    """The offers for the cell. Those that are given must lie within the site's grid."""
    if not offers:
        return SiteOffers([])
    best = site_optimum(offers, site)
    rebased = [_with_default(offer, best[offer.id]) for offer in offers]
    final = [FlexOffer(**dict(offer)) for offer in priced(within_limits(rebased, site), site)]
    load = total_load_kwh(final, [offer.default_schedule for offer in final], site.grid)
    return SiteOffers(final, site.limit_warnings(load))


def _with_default(offer: FlexOffer, best: Schedule) -> FlexOffer:
    original = offer.default_schedule
    # Without switching, the default's modes say whether a slice heats or cools.
    default = Schedule(
        start=best.start, energy_kwh=best.energy_kwh, modes=best.modes or original.modes
    )
    unsteered = offer.unsteered_schedule or Schedule(
        start=original.start, energy_kwh=original.energy_kwh
    )
    return offer.model_copy(update={"default_schedule": default, "unsteered_schedule": unsteered})
