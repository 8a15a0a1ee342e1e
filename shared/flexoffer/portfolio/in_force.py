"""Offers with the schedules that are in force for them, and the load that those add up to."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from flexoffer import FlexOffer, Schedule, TimeGrid
from flexoffer.conversion import electricity_between
from flexoffer.fields import Floats

NOWHERE = "(no location)"
"""Stands in for a location, so that the offers without one can share a bound."""


LoadByLocation = Mapping[str | None, Floats]


@dataclass(frozen=True)
class OfferInForce:
    """An offer with the schedule that its device follows unless a plan changes it."""

    offer: FlexOffer
    """At its prosumer's location if that is known, and with its contract's prices."""
    schedule: Schedule
    until: datetime
    manual: bool
    activation_eur: float
    """The fixed fee for leaving the default."""


def scheduled_kwh(in_force: Iterable[OfferInForce], grid: TimeGrid) -> Floats:
    """The electricity of the schedules, each up to where it is cut off."""
    load = np.zeros(grid.slices)
    for each in in_force:
        edges = np.minimum(grid.edges, int(each.until.timestamp()))
        load += electricity_between(each.offer, each.schedule, edges)
    return load


def scheduled_by_location(in_force: Iterable[OfferInForce], grid: TimeGrid) -> LoadByLocation:
    groups = defaultdict(list)
    for each in in_force:
        groups[each.offer.location].append(each)
    return {location: scheduled_kwh(group, grid) for location, group in groups.items()}


def location_of(stated: str | None) -> str:
    return stated or NOWHERE


def slices_of(part: TimeGrid, whole: TimeGrid) -> slice:
    """Where a grid lies within another that has the same slices."""
    first = (part.start - whole.start) // whole.step
    return slice(first, first + part.slices)


def slices_between(grid: TimeGrid, start: datetime, end: datetime) -> slice:
    """The slices of the grid that the span reaches into."""
    return slice(max((start - grid.start) // grid.step, 0), -((grid.start - end) // grid.step))
