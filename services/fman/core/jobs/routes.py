from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Key
from fman.core.access import OPERATORS
from fman.core.cells.service import find_cell
from fman.core.jobs.schemas import CellJob
from servicekit.errors import NotFound
from servicekit.jobs import Job, JobStatus
from servicekit.paging import Page, Paging, RowId
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["jobs"], dependencies=[OPERATORS])


@router.get("/jobs")
def list_jobs(
    cell_id: Key,
    paging: Paging,
    service: CurrentService,
    kind: Key | None = None,
    status: JobStatus | None = None,
) -> Page[CellJob]:
    filters = {name: value for name, value in (("kind", kind), ("status", status)) if value}
    with service.database.read() as db:
        query = select(Job).filter_by(subject=find_cell(db, cell_id).id, **filters)
        return paging.fetch(db, query, Job.id, CellJob.model_validate)


@router.get("/jobs/{job_id}")
def get_job(cell_id: Key, job_id: RowId, service: CurrentService) -> CellJob:
    with service.database.read() as db:
        job = db.scalar(select(Job).filter_by(subject=find_cell(db, cell_id).id, id=job_id))
        if job is None:
            raise NotFound(f"the cell has no job {job_id}", code="job_not_found")
        return CellJob.model_validate(job)
