"""Aggregate the offers that plans can steer, and find their envelope."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal

from sqlalchemy.orm import Session

from flexoffer import aggregate, electricity_kwh, envelope
from flexoffer.conversion import electricity_between
from flexoffer.portfolio.in_force import OfferInForce, scheduled_kwh
from fman.core.epoch import ceil_to, grid_over
from fman.core.offers.in_force import OffersInForce, offers_numbered
from fman.core.offers.service import select_steerable
from fman.markets.flexibility.schemas import CellAggregate, Envelope, Member

AggregateMethod = Literal["firm", "polygon"]

_GOLDEN = 0x9E3779B97F4A7C15
"""2**64 over the golden ratio, whose multiples spread evenly."""


def sample_steerable(
    db: Session, cell_id: str, then: datetime, most: int | None
) -> tuple[list[OfferInForce], int]:
    """Some of the offers that plans could steer then, and how many there are."""
    numbers = db.scalars(select_steerable(cell_id, then)).all()
    # Every nth could be the same device of each home, and would change with every new offer.
    chosen = sorted(numbers, key=lambda number: number * _GOLDEN % 2**64)[:most]
    return offers_numbered(db, cell_id, sorted(chosen)), len(numbers)


def aggregate_cell(
    steerable: Sequence[OfferInForce], method: AggregateMethod, groups: int
) -> Iterator[CellAggregate]:
    """Aggregate the offers around their current schedules."""
    if not steerable:
        return
    offers = [each.offer for each in steerable]
    around = {each.offer.id: each.schedule for each in steerable}
    members = {each.offer.id: _member(each) for each in steerable}
    for each in aggregate(offers, method=method, groups=groups, around=around):
        offer, grid = each.offer, grid_over([each.offer], each.offer.slice_minutes)
        least, most = envelope([offer], grid)
        planned = electricity_between(offer, offer.default_schedule, grid.edges)
        yield CellAggregate(
            offer=offer,
            members=[members[offer_id] for offer_id in each.members],
            max_increase_kw=(most - planned).max(initial=0) / grid.slice_hours,
            max_decrease_kw=(planned - least).max(initial=0) / grid.slice_hours,
            tolerance_kwh=each.tolerance_kwh.tolist(),
        )


def _member(in_force: OfferInForce) -> Member:
    offer = in_force.offer
    return Member(
        offer_id=offer.id,
        prosumer_id=offer.prosumer_id,
        device_id=offer.device_id,
        energy_kwh=electricity_kwh(offer, in_force.schedule).sum(),
    )


def cell_envelope(in_force: OffersInForce, slice_minutes: int, now: datetime) -> Envelope:
    steerable = in_force.steerable
    if not steerable:
        return Envelope(start=ceil_to(now, slice_minutes), slice_minutes=slice_minutes)
    grid = grid_over([each.offer for each in steerable], slice_minutes)
    least, most = envelope((each.offer for each in steerable), grid)
    return Envelope(
        start=grid.start,
        slice_minutes=slice_minutes,
        least_kwh=least.tolist(),
        most_kwh=most.tolist(),
        load_kwh=scheduled_kwh(steerable, grid).tolist(),
        fixed_load_kwh=scheduled_kwh(in_force.fixed, grid).tolist(),
    )
