from fastapi import APIRouter

from flexoffer.fields import Key
from fman.core.access import OPERATORS
from fman.core.cells.service import find_cell
from fman.core.jobs.schemas import CellJob, IdempotencyKey
from fman.core.studies.service import find_finished, submit
from fman.studies.reserve.schemas import CellReserve, ReserveRequest
from fman.studies.reserve.tasks import RESERVE_JOB, spans_of
from servicekit.paging import RowId
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["flexibility"], dependencies=[OPERATORS])


@router.post("/reserves", status_code=202)
def request_reserve(
    cell_id: Key,
    request: ReserveRequest,
    service: CurrentService,
    idempotency_key: IdempotencyKey = None,
) -> CellJob:
    """Queue an estimate of the sustained reserve. It changes no schedule."""
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        spans_of(request, cell.settings.slice_minutes)
        return submit(db, cell, RESERVE_JOB, request, idempotency_key, service.clock.now())


@router.get("/reserves/{reserve_id}")
def get_reserve(cell_id: Key, reserve_id: RowId, service: CurrentService) -> CellReserve:
    """The id is that of the job, once it has succeeded."""
    with service.database.read() as db:
        study = find_finished(db, find_cell(db, cell_id).id, RESERVE_JOB, reserve_id)
        return CellReserve.model_validate(study.result)
