from fastapi import APIRouter

from flexoffer.fields import Key
from fman.core.access import OPERATORS
from fman.core.cells.service import find_cell
from fman.core.jobs.schemas import CellJob
from fman.settlement.tasks import REQUESTED_JOB
from servicekit.jobs import enqueue
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["settlement"], dependencies=[OPERATORS])


@router.post("/settlements", status_code=202)
def request_settlement(cell_id: Key, service: CurrentService) -> CellJob:
    """Queue the settlement of all that has ended. Settling twice changes nothing."""
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        return CellJob.model_validate(enqueue(db, REQUESTED_JOB, cell.id, service.clock.now()))
