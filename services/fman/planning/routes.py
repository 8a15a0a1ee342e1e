from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Key
from fman.core.access import OPERATORS
from fman.core.cells.service import find_cell
from fman.core.jobs.schemas import CellJob, IdempotencyKey
from fman.core.jobs.service import PLAN_JOB
from fman.planning.schemas import PlanDetail, PlanSummary
from fman.planning.tables import PlanRow
from servicekit.errors import NotFound
from servicekit.jobs import enqueue
from servicekit.paging import Page, Paging, RowId
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["plans"], dependencies=[OPERATORS])


@router.post("/plans", status_code=202)
def request_plan(
    cell_id: Key, service: CurrentService, idempotency_key: IdempotencyKey = None
) -> CellJob:
    """Queue a plan. A request with a known `Idempotency-Key` returns the job that it made."""
    key = idempotency_key and f"request {idempotency_key}"
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        return CellJob.model_validate(enqueue(db, PLAN_JOB, cell.id, service.clock.now(), key))


@router.get("/plans")
def list_plans(cell_id: Key, paging: Paging, service: CurrentService) -> Page[PlanSummary]:
    """The finished plans, oldest first."""
    with service.database.read() as db:
        query = select(PlanRow).filter_by(cell_id=find_cell(db, cell_id).id)
        return paging.fetch(db, query, PlanRow.number, lambda row: PlanSummary(**row.summary))


@router.get("/plans/{plan_id}")
def get_plan(cell_id: Key, plan_id: RowId, service: CurrentService) -> PlanDetail:
    with service.database.read() as db:
        row = db.scalar(select(PlanRow).filter_by(cell_id=find_cell(db, cell_id).id, id=plan_id))
        if row is None:
            raise NotFound(f"the cell has no finished plan {plan_id}", code="plan_not_found")
        return PlanDetail(**row.summary, **row.details)
