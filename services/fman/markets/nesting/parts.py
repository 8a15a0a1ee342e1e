"""Divide a cell's whole load into offers to its outer cell: flexible, fixed and base load."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

import numpy as np

from flexoffer import FlexOffer, Schedule, TimeGrid
from flexoffer.constraints import FREE_DEVIATION
from flexoffer.fields import Floats
from flexoffer.portfolio.excerpts import Excerpt, fit_into
from flexoffer.portfolio.in_force import (
    NOWHERE,
    OfferInForce,
    location_of,
    scheduled_kwh,
    slices_of,
)
from flexoffer.portfolio.outlook import Outlook
from fman.markets.nesting.schemas import Member, OuterCellSettings, PartKind
from fman.markets.nesting.splitting import joined


@dataclass(frozen=True)
class Part:
    kind: PartKind
    offer: FlexOffer
    """Its id is the device id under which the outer cell will know it."""
    members: Sequence[Member] = ()


def divide(outlook: Outlook, end: datetime, settings: OuterCellSettings) -> list[Part]:
    """The load up to `end`, as offers. While a market decides on bids, all of it is fixed."""
    grid = TimeGrid.between(outlook.grid.start, end, outlook.grid.slice_minutes)
    parts = [] if outlook.awaits_buyer else list(_flexible(outlook, end, settings))
    offered = {member.offer_id for part in parts for member in part.members}
    rest = [
        each
        for each in outlook.in_force
        if each.offer.id not in offered and each.until > grid.start
    ]
    for number, (location, own) in enumerate(groupby(sorted(rest, key=_place), _place), start=1):
        fixed = list(own)
        offer = fixed_offer(f"fixed-{number}", grid, scheduled_kwh(fixed, grid), location)
        parts.append(Part(PartKind.FIXED, offer, [_member(each, each.until) for each in fixed]))
    if (base_kwh := outlook.base_kwh[: grid.slices]).any():
        parts.append(Part(PartKind.BASE_LOAD, fixed_offer("base-load", grid, base_kwh)))
    return parts


def fixed_offer(name: str, grid: TimeGrid, load_kwh: Floats, location: str = NOWHERE) -> FlexOffer:
    return FlexOffer(
        id=name,
        location=_stated(location),
        slice_minutes=grid.slice_minutes,
        earliest_start=grid.start,
        min_energy_kwh=load_kwh,
        max_energy_kwh=load_kwh,
        default_schedule=Schedule(start=grid.start, energy_kwh=load_kwh),
    )


def _flexible(outlook: Outlook, end: datetime, settings: OuterCellSettings) -> Iterator[Part]:
    """An aggregate goes as it is, unless a limit, a commitment or the end of the prices cuts it."""
    by_id, headroom = {each.offer.id: each for each in outlook.steerable}, outlook.headroom_kwh()
    groups = [
        [by_id[offer_id] for offer_id in each.members]
        for each in outlook.aggregates(settings.groups, outlook.steerable)
    ]
    # In this order a group keeps its device id for as long as it keeps its first device.
    groups.sort(
        key=lambda group: min((c.offer.prosumer_id, c.offer.device_id or "") for c in group)
    )
    offers, excerpts = {}, {}
    for index, group in enumerate(groups):
        offer = joined([each.offer for each in group], [each.schedule for each in group]).offer
        span = TimeGrid.between(offer.earliest_start, offer.latest_end, offer.slice_minutes)
        headrooms = [
            headroom[name] for name in (None, location_of(offer.location)) if name in headroom
        ]
        limited = any(
            np.isfinite(spare_kwh[:, slices_of(span, outlook.grid)]).any()
            for spare_kwh in headrooms
        )
        if not limited and span.end <= end:
            offers[index] = offer
        elif excerpt := Excerpt.of(offer, span.start, end):
            excerpts[index] = excerpt
    fitted = fit_into(list(excerpts.values()), headroom, outlook.grid)
    offers |= {index: each.offer("excerpt") for index, each in zip(excerpts, fitted, strict=True)}
    for index, offer in sorted(offers.items()):
        asked, margin = offer.deviation_prices or FREE_DEVIATION, settings.margin_eur_per_kwh
        dearer = {
            name: getattr(asked, name) + margin
            for name in ("increase_eur_per_kwh", "decrease_eur_per_kwh")
        }
        restated = {
            "id": f"flexible-{index + 1}",
            "location": _stated(_place(groups[index][0])),
            "deviation_prices": asked.model_copy(update=dearer),
        }
        members = [_member(each, each.offer.latest_end) for each in groups[index]]
        yield Part(PartKind.FLEXIBLE, offer.model_copy(update=restated), members)


def _member(in_force: OfferInForce, end: datetime) -> Member:
    offer = in_force.offer
    return Member(
        offer_id=offer.id,
        prosumer_id=offer.prosumer_id,
        device_id=offer.device_id,
        start=offer.earliest_start,
        end=end,
        schedule=in_force.schedule,
    )


def _place(in_force: OfferInForce) -> str:
    return location_of(in_force.offer.location)


def _stated(location: str) -> str | None:
    return None if location == NOWHERE else location
