"""A route calls `submit`, the job `request_of` and `store_result`, and a route `find_finished`."""

from datetime import datetime
from typing import TypeVar

from pydantic import BaseModel
from sqlalchemy.orm import Session

from fman.cells.tables import CellRow
from fman.jobs.schemas import CellJob
from fman.studies.tables import StudyRow
from servicekit.errors import Conflict, NotFound
from servicekit.jobs import Job, enqueue

Request = TypeVar("Request", bound=BaseModel)


def submit(
    db: Session, cell: CellRow, kind: str, request: BaseModel, key: str | None, now: datetime
) -> CellJob:
    """Queue a job of this kind. A known idempotency key returns the job that it made."""
    job, document = enqueue(db, kind, cell.id, now, key), request.model_dump(mode="json")
    if (known := db.get(StudyRow, (cell.id, job.id))) is None:
        db.add(StudyRow(cell_id=cell.id, id=job.id, kind=kind, request=document))
    elif known.request != document:
        raise Conflict("another request was made with this Idempotency-Key")
    return CellJob.model_validate(job)


def request_of(db: Session, job: Job, model: type[Request]) -> Request:
    return model.model_validate(db.get_one(StudyRow, (job.subject, job.id)).request)


def store_result(db: Session, job: Job, result: BaseModel) -> bool:
    """False if an earlier run of the job has stored one, which stands. The cell must be locked."""
    row = db.get_one(StudyRow, (job.subject, job.id))
    if first := row.result is None:
        row.result = result.model_dump(mode="json")
    return first


def find_finished(db: Session, cell_id: str, kind: str, study_id: int) -> StudyRow:
    row = db.get(StudyRow, (cell_id, study_id))
    if row is None or row.kind != kind:
        raise NotFound(f"the cell has no {kind} {study_id}")
    if row.result is None:
        job = db.get(Job, study_id)
        state = f"{job.status}{f': {job.error}' if job.error else ''}" if job else "gone"
        raise NotFound(f"{kind} {study_id} has no result; its job is {state}")
    return row
