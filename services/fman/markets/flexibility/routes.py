from typing import Annotated

from fastapi import APIRouter, Query

from flexoffer.fields import Key
from fman.core.access import OPERATORS
from fman.core.cells.goals import Groups
from fman.core.cells.service import find_cell
from fman.core.offers.in_force import load_offers_in_force
from fman.markets.flexibility.schemas import Aggregates, Envelope
from fman.markets.flexibility.service import (
    AggregateMethod,
    aggregate_cell,
    cell_envelope,
    sample_steerable,
)
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["flexibility"], dependencies=[OPERATORS])


@router.get("/aggregates")
def list_aggregates(
    cell_id: Key,
    service: CurrentService,
    method: AggregateMethod = "firm",
    groups: Groups = 64,
    sample: Annotated[int | None, Query(ge=1, description="Take at most so many offers.")] = None,
    include_closed: Annotated[
        bool, Query(description="Also take the offers that have closed in this period.")
    ] = False,
) -> Aggregates:
    """Aggregate the offers that plans can steer, around their current schedules."""
    now = service.clock.now()
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        then = cell.settings.before_period(now) if include_closed else now
        steerable, count = sample_steerable(db, cell.id, then, sample)
    return Aggregates(items=list(aggregate_cell(steerable, method, groups)), offers=count)


@router.get("/envelope")
def get_envelope(cell_id: Key, service: CurrentService) -> Envelope:
    """The least and the most that those offers can draw in each slice."""
    now = service.clock.now()
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        minutes, in_force = cell.settings.slice_minutes, load_offers_in_force(db, cell.id, now)
    return cell_envelope(in_force, minutes, now)
