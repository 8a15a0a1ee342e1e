from fastapi import APIRouter

from flexoffer.fields import Key
from fman.access import OPERATORS
from fman.cells.goals import Groups
from fman.cells.service import find_cell
from fman.flexibility.schemas import Aggregates, CellAggregate, Envelope
from fman.flexibility.service import AggregateMethod, aggregate_cell, cell_envelope
from fman.offers.commitments import load_commitments
from servicekit.service import Running

router = APIRouter(prefix="/cells/{cell_id}", tags=["flexibility"], dependencies=[OPERATORS])


@router.get("/aggregates")
def list_aggregates(
    cell_id: Key, service: Running, method: AggregateMethod = "firm", groups: Groups = 64
) -> Aggregates:
    """Aggregate the offers that plans can steer, around their current schedules."""
    with service.database.read() as db:
        commitments = load_commitments(db, find_cell(db, cell_id).id, service.clock.now())
    return Aggregates(
        items=[
            CellAggregate(
                offer=each.offer,
                members=list(each.members),
                tolerance_kwh=each.tolerance_kwh.tolist(),
            )
            for each in aggregate_cell(commitments, method, groups)
        ]
    )


@router.get("/envelope")
def get_envelope(cell_id: Key, service: Running) -> Envelope:
    """The least and the most that those offers can draw in each slice."""
    now = service.clock.now()
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        minutes, commitments = cell.settings.slice_minutes, load_commitments(db, cell.id, now)
    return cell_envelope(commitments, minutes, now)
