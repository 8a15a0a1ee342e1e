from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from fastapi import APIRouter
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.fields import MAX_SLICES, Instant, Key
from flexoffer.messages import Reply
from fman.core.access import OPERATORS
from fman.core.cells.service import find_cell
from fman.core.cells.tables import CellRow
from fman.core.jobs.schemas import CellJob, IdempotencyKey
from fman.core.jobs.service import PLAN_JOB
from fman.core.positions.service import select_positions
from fman.core.studies.service import Request, find_finished, submit
from fman.core.studies.tables import StudyRow
from fman.markets.wholesale import acceptance, schemas
from fman.markets.wholesale.activation import activate
from fman.markets.wholesale.schemas import Acceptance, Activation, Position, Replan, WholesaleBid
from fman.markets.wholesale.tables import ActivationRow
from fman.markets.wholesale.tasks import BID_JOB, REPLAN_JOB, bid_delivery, replan_delivery
from servicekit.jobs import enqueue
from servicekit.paging import Page, Paging, RowId
from servicekit.service import CurrentService, Service

router = APIRouter(prefix="/cells/{cell_id}", tags=["wholesale"], dependencies=[OPERATORS])


class PositionList(Reply):
    items: list[Position]


def _shown(db: Session, cell_id: str, kind: str, study_id: int) -> dict[str, Any]:
    study = find_finished(db, cell_id, kind, study_id)
    return (study.result or {}) | {"accepted_at": study.accepted_at}


def _queued(
    service: Service,
    cell_id: str,
    kind: str,
    request: Request,
    key: str | None,
    check: Callable[[CellRow, Request, datetime], object],
) -> CellJob:
    """A repeated request is checked as of its first arrival, so it outlasts the gate."""
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        job = submit(db, cell, kind, request, key, service.clock.now())
        check(cell, request, job.created_at)
        return job


def _accepted(
    service: Service,
    cell_id: str,
    kind: str,
    study_id: int,
    accept: Callable[[Session, StudyRow, datetime], None],
) -> dict[str, Any]:
    with service.database.write() as db:
        cell, now = find_cell(db, cell_id, lock=True), service.clock.now()
        accept(db, find_finished(db, cell.id, kind, study_id), now)
        enqueue(db, PLAN_JOB, cell.id, now, key=f"study {study_id}")
        return _shown(db, cell.id, kind, study_id)


@router.post("/bids", status_code=202)
def request_bid(
    cell_id: Key,
    request: schemas.BidRequest,
    service: CurrentService,
    idempotency_key: IdempotencyKey = None,
) -> CellJob:
    """Queue day-ahead and aFRR bids. They are under the job's id once it has succeeded."""
    return _queued(service, cell_id, BID_JOB, request, idempotency_key, bid_delivery)


@router.get("/bids/{bid_id}")
def get_bid(cell_id: Key, bid_id: RowId, service: CurrentService) -> WholesaleBid:
    with service.database.read() as db:
        return WholesaleBid(**_shown(db, cell_id, BID_JOB, bid_id))


@router.put("/bids/{bid_id}/acceptance")
def accept_bid(
    cell_id: Key, bid_id: RowId, taken: Acceptance, service: CurrentService
) -> WholesaleBid:
    """Say what the markets took. It becomes the cell's position, which plans keep."""
    accept = partial(acceptance.accept_bid, acceptance=taken)
    return WholesaleBid(**_accepted(service, cell_id, BID_JOB, bid_id, accept))


@router.post("/replans", status_code=202)
def request_replan(
    cell_id: Key,
    request: schemas.ReplanRequest,
    service: CurrentService,
    idempotency_key: IdempotencyKey = None,
) -> CellJob:
    """Queue a plan against intraday prices, which gives the trades that correct the position."""
    return _queued(service, cell_id, REPLAN_JOB, request, idempotency_key, replan_delivery)


@router.get("/replans/{replan_id}")
def get_replan(cell_id: Key, replan_id: RowId, service: CurrentService) -> Replan:
    with service.database.read() as db:
        return Replan(**_shown(db, cell_id, REPLAN_JOB, replan_id))


@router.put("/replans/{replan_id}/acceptance")
def accept_replan(cell_id: Key, replan_id: RowId, service: CurrentService) -> Replan:
    """Say that its trades were made, at the prices of its request."""
    return Replan(**_accepted(service, cell_id, REPLAN_JOB, replan_id, acceptance.accept_replan))


@router.get("/position")
def get_position(
    cell_id: Key, start: Instant, end: Instant, service: CurrentService
) -> PositionList:
    """What is bought, sold and activated in each slice of the span, for 3,000 slices at most."""
    with service.database.read() as db:
        query = select_positions(find_cell(db, cell_id).id, start, end).limit(MAX_SLICES)
        return PositionList(items=[Position.model_validate(row) for row in db.scalars(query)])


@router.put("/activations/{activation_id}")
def put_activation(
    cell_id: Key, activation_id: Key, request: schemas.ActivationRequest, service: CurrentService
) -> Activation:
    """Call some of the reserve that is sold, until its slice ends. Activations add up."""
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        return Activation.model_validate(
            activate(db, cell, activation_id, request, service.clock.now())
        )


@router.get("/activations")
def list_activations(cell_id: Key, paging: Paging, service: CurrentService) -> Page[Activation]:
    with service.database.read() as db:
        query = select(ActivationRow).filter_by(cell_id=find_cell(db, cell_id).id)
        return paging.fetch(db, query, ActivationRow.number, Activation.model_validate)
