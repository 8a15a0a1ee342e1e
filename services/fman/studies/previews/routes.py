from fastapi import APIRouter

from flexoffer.fields import Key
from fman.core.access import OPERATORS
from fman.core.cells.schemas import CellSettings
from fman.core.cells.service import find_cell
from fman.core.jobs.schemas import CellJob, IdempotencyKey
from fman.core.studies.service import find_finished, submit
from fman.studies.previews.schemas import Preview
from fman.studies.previews.tasks import PREVIEW_JOB
from servicekit.paging import RowId
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}/previews", tags=["plans"], dependencies=[OPERATORS])


@router.post("", status_code=202)
def request_preview(
    cell_id: Key,
    settings: CellSettings,
    service: CurrentService,
    idempotency_key: IdempotencyKey = None,
) -> CellJob:
    """Queue a plan under these settings, beside one under the cell's. It changes nothing."""
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        return submit(db, cell, PREVIEW_JOB, settings, idempotency_key, service.clock.now())


@router.get("/{preview_id}")
def get_preview(cell_id: Key, preview_id: RowId, service: CurrentService) -> Preview:
    """The id is that of the job, once it has succeeded."""
    with service.database.read() as db:
        study = find_finished(db, find_cell(db, cell_id).id, PREVIEW_JOB, preview_id)
        return Preview.model_validate(study.result)
