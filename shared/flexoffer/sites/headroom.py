"""Narrow a site's offers until no combination of their schedules passes its limits."""

from collections.abc import Sequence

import numpy as np

from flexoffer import FlexOffer, Schedule
from flexoffer.directions import DECREASE, INCREASE
from flexoffer.fields import Floats
from flexoffer.sites.connection import Connection
from flexoffer.sites.loads import cop_of, extremes_kwh, is_discrete, load_kwh, span_of
from flexoffer.sites.optimum import NEGLIGIBLE_KWH


def within_limits(offers: Sequence[FlexOffer], site: Connection) -> list[FlexOffer]:
    """Share out the headroom that the defaults leave.

    A discrete offer keeps all its flexibility or none. The others share the rest, in proportion to
    what each can use.
    """
    grid, narrowed = site.grid, list(offers)
    loads = np.array([load_kwh(offer, offer.default_schedule, grid) for offer in offers])
    net = site.base_kwh + loads.sum(axis=0)
    least, most = np.stack([extremes_kwh(offer, grid) for offer in offers], axis=1)
    free, wanted = np.empty((2, grid.slices)), np.empty((len(offers), 2, grid.slices))
    free[INCREASE] = np.maximum(site.import_kwh - net, 0.0)
    free[DECREASE] = np.maximum(site.export_kwh + net, 0.0)
    wanted[:, INCREASE], wanted[:, DECREASE] = np.abs(most - loads), np.abs(least - loads)
    discrete = np.array([is_discrete(offer) for offer in offers])
    for i in np.flatnonzero(discrete).tolist():
        if (wanted[i] <= free + NEGLIGIBLE_KWH).all():
            free = np.maximum(free - wanted[i], 0.0)
        else:
            narrowed[i] = _fixed_at_default(offers[i])
    share = np.minimum(free / np.maximum(wanted[~discrete].sum(axis=0), 1e-12), 1.0)
    for i in np.flatnonzero(~discrete).tolist():
        granted = (share * wanted[i])[:, span_of(offers[i], grid)]
        narrowed[i] = _capped(offers[i], granted[INCREASE], granted[DECREASE])
    return narrowed


def _capped(offer: FlexOffer, increase_kwh: Floats, decrease_kwh: Floats) -> FlexOffer:
    default, cop = offer.default_schedule.energy_kwh, cop_of(offer)
    most = np.minimum(default + cop * increase_kwh, offer.max_energy_kwh)
    least = np.minimum(np.maximum(default - cop * decrease_kwh, offer.min_energy_kwh), most)
    if active := offer.min_active_energy_kwh:
        most = np.where((most < active - NEGLIGIBLE_KWH) & (default < active / 2), 0.0, most)
        least = np.minimum(least, most)
    return offer.model_copy(update={"min_energy_kwh": least, "max_energy_kwh": most})


def _fixed_at_default(offer: FlexOffer) -> FlexOffer:
    """The offer with no schedule left but its default."""
    default, unsteered = offer.default_schedule, offer.unsteered_schedule
    if state := offer.state:
        # Its bounds say what each mode draws, so the state holds it instead.
        levels = state.replay(default.energy_kwh)
        path = {"low": levels - 1e-6, "high": levels + 1e-6}
        return offer.model_copy(update={"state": state.model_copy(update=path)})
    # One longer profile, which has room for the unsteered run before the planned one.
    waits = (default.start - offer.earliest_start) // offer.step
    energy = np.pad(default.energy_kwh, (waits, 0))
    return offer.model_copy(
        update={
            "latest_start": None,
            "min_energy_kwh": energy,
            "max_energy_kwh": energy,
            "default_schedule": Schedule(start=offer.earliest_start, energy_kwh=energy),
            "unsteered_schedule": unsteered
            and Schedule(
                start=unsteered.start, energy_kwh=np.pad(unsteered.energy_kwh, (0, waits))
            ),
            "deviation_prices": None,
        }
    )
