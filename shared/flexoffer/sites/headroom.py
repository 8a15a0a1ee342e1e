"""Narrow a site's offers until no combination of their schedules passes its limits."""

from collections.abc import Sequence

import numpy as np

from flexoffer import FlexOffer, Schedule
from flexoffer.fields import Floats
from flexoffer.sites.connection import Connection
from flexoffer.sites.loads import cop_of, extremes_kwh, is_lumpy, load_kwh, span_of
from flexoffer.sites.optimum import NEGLIGIBLE_KWH


def within_limits(offers: Sequence[FlexOffer], site: Connection) -> list[FlexOffer]:
    """A lumpy offer keeps all its room or none. The others share the rest, as they can use it."""
    grid, narrowed = site.grid, list(offers)
    loads = np.array([load_kwh(offer, offer.default_schedule, grid) for offer in offers])
    net = site.base_kwh + loads.sum(axis=0)
    # Row 0 is the room for a decrease, and row 1 for an increase.
    free = np.maximum([site.export_kwh + net, site.import_kwh - net], 0.0)
    wanted = np.abs([extremes_kwh(offer, grid) for offer in offers] - loads[:, None])
    lumpy = np.array([is_lumpy(offer) for offer in offers])
    for i in np.flatnonzero(lumpy).tolist():
        if (wanted[i] <= free + NEGLIGIBLE_KWH).all():
            free = np.maximum(free - wanted[i], 0.0)
        else:
            narrowed[i] = _pinned(offers[i])
    share = np.minimum(free / np.maximum(wanted[~lumpy].sum(axis=0), 1e-12), 1.0)
    for i in np.flatnonzero(~lumpy).tolist():
        narrowed[i] = _capped(offers[i], *(share * wanted[i])[:, span_of(offers[i], grid)])
    return narrowed


def _capped(offer: FlexOffer, decrease_kwh: Floats, increase_kwh: Floats) -> FlexOffer:
    default, cop = offer.default_schedule.energy_kwh, cop_of(offer)
    most = np.minimum(default + cop * increase_kwh, offer.max_energy_kwh)
    least = np.minimum(np.maximum(default - cop * decrease_kwh, offer.min_energy_kwh), most)
    if active := offer.min_active_energy_kwh:
        most = np.where((most < active - NEGLIGIBLE_KWH) & (default < active / 2), 0.0, most)
        least = np.minimum(least, most)
    return offer.model_copy(update={"min_energy_kwh": least, "max_energy_kwh": most})


def _pinned(offer: FlexOffer) -> FlexOffer:
    """Only its default is left."""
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
