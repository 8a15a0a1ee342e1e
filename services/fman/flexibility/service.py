from datetime import datetime
from typing import Literal

from flexoffer import Aggregate, aggregate, envelope
from fman.epoch import ceil_to, grid_over
from fman.flexibility.schemas import Envelope
from fman.offers.commitments import Commitments, committed_kwh

AggregateMethod = Literal["firm", "polygon"]


def aggregate_cell(
    commitments: Commitments, method: AggregateMethod, groups: int
) -> list[Aggregate]:
    """The offers that plans can steer, aggregated around their current schedules."""
    around = {each.offer.id: each.schedule for each in commitments.steerable}
    offers = [each.offer for each in commitments.steerable]
    return aggregate(offers, method=method, groups=groups, around=around) if offers else []


def cell_envelope(commitments: Commitments, slice_minutes: int, now: datetime) -> Envelope:
    steerable = commitments.steerable
    if not steerable:
        return Envelope(start=ceil_to(now, slice_minutes), slice_minutes=slice_minutes)
    grid = grid_over([each.offer for each in steerable], slice_minutes)
    least, most = envelope((each.offer for each in steerable), grid)
    return Envelope(
        start=grid.start,
        slice_minutes=slice_minutes,
        least_kwh=least.tolist(),
        most_kwh=most.tolist(),
        load_kwh=committed_kwh(steerable, grid).tolist(),
        fixed_load_kwh=committed_kwh(commitments.fixed, grid).tolist(),
    )
