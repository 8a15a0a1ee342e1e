"""Queue a study and store its result.

A route calls `submit`, the job calls `request_of` and `store_result`, and a second route calls
`find_finished`.
"""

from datetime import datetime
from typing import TypeVar

from pydantic import BaseModel
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from fman.core.cells.tables import CellRow
from fman.core.jobs.schemas import CellJob
from fman.core.studies.tables import StudyRow
from servicekit.errors import Conflict, NotFound
from servicekit.jobs import Job, enqueue

Request = TypeVar("Request", bound=BaseModel)
_MOST_UNFINISHED = 20
"""In each cell, since the studies of all cells wait in one queue."""


def submit(
    db: Session, cell: CellRow, kind: str, request: BaseModel, key: str | None, now: datetime
) -> CellJob:
    """Queue a job of this kind. A known idempotency key returns the job that it made."""
    job, document = enqueue(db, kind, cell.id, now, key), request.model_dump(mode="json")
    if (known := db.get(StudyRow, (cell.id, job.id))) is None:
        _require_queue_space(db, cell.id)
        db.add(StudyRow(cell_id=cell.id, id=job.id, kind=kind, request=document))
    elif known.request != document:
        raise Conflict(
            "another request was made with this Idempotency-Key", code="idempotency_key_reused"
        )
    return CellJob.model_validate(job)


def _require_queue_space(db: Session, cell_id: str) -> None:
    unfinished = select(Job.id).filter_by(subject=cell_id, finished_at=None)
    own = select(func.count()).where(StudyRow.cell_id == cell_id, StudyRow.id.in_(unfinished))
    if db.scalars(own).one() >= _MOST_UNFINISHED:
        raise Conflict(
            f"the cell has {_MOST_UNFINISHED} unfinished studies; wait for one to end",
            code="too_many_studies",
        )


def request_of(db: Session, job: Job, model: type[Request]) -> Request:
    return model.model_validate(db.get_one(StudyRow, (job.subject, job.id)).request)


def store_result(db: Session, job: Job, result: BaseModel) -> bool:
    """Store the result in a locked cell. False if an earlier run stored one, which stands."""
    row = db.get_one(StudyRow, (job.subject, job.id))
    if first := row.result is None:
        row.result = result.model_dump(mode="json")
    return first


def find_finished(db: Session, cell_id: str, kind: str, study_id: int) -> StudyRow:
    row = db.get(StudyRow, (cell_id, study_id))
    if row is None or row.kind != kind:
        raise NotFound(f"the cell has no {kind} {study_id}", code="study_not_found")
    if row.result is None:
        job = db.get(Job, study_id)
        state = f"{job.status}{f': {job.error}' if job.error else ''}" if job else "gone"
        raise NotFound(
            f"{kind} {study_id} has no result; its job is {state}", code="study_has_no_result"
        )
    return row
