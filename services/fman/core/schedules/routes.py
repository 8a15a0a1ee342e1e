import time
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Response
from starlette.concurrency import run_in_threadpool

from flexoffer import Schedule
from flexoffer.fields import Key, Name
from flexoffer.messages import OfferState, ScheduleFeed
from fman.core.access import Member, Operator
from fman.core.cells.service import find_cell
from fman.core.offers.service import find_offer
from fman.core.schedules.feed import feed_json, is_empty
from fman.core.schedules.service import clear_manual, set_manual
from fman.core.schedules.waiting import feed_passes
from servicekit.paging import Following
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["schedules"])


@router.get("/schedules", response_model=ScheduleFeed)
async def list_schedules(
    cell_id: Key,
    caller: Member,
    paging: Following,
    service: CurrentService,
    wait_seconds: Annotated[
        int, Query(ge=0, le=30, description="For an item, if none is there.")
    ] = 0,
) -> Response:
    """Every assignment, in the order that they were made. Reading consumes nothing."""
    prosumer_id = caller.scope.get("prosumer_id")
    database, seen, deadline = (
        service.database,
        paging.after_number,
        time.monotonic() + wait_seconds,
    )
    read = partial(feed_json, database, cell_id, prosumer_id, seen, paging.limit)
    feed = await run_in_threadpool(read)
    while is_empty(feed) and (seen := await feed_passes(database, cell_id, seen, deadline) or 0):
        feed = await run_in_threadpool(read)
    return Response(feed, media_type="application/json")


@router.put("/manual-schedules/{offer_id:path}")
def put_manual_schedule(
    cell_id: Key, offer_id: Name, schedule: Schedule, caller: Operator, service: CurrentService
) -> OfferState:
    """Check the schedule against the offer and publish it. Plans keep it."""
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        offer = find_offer(db, cell.id, offer_id, caller)
        set_manual(db, cell, offer, schedule, service.clock.now())
        return OfferState.model_validate(offer)


@router.delete("/manual-schedules/{offer_id:path}")
def clear_manual_schedule(
    cell_id: Key, offer_id: Name, caller: Operator, service: CurrentService
) -> OfferState:
    """Hand the offer back to the plans. It keeps its schedule until the next one."""
    with service.database.write() as db:
        offer = find_offer(db, find_cell(db, cell_id, lock=True).id, offer_id, caller)
        clear_manual(offer, service.clock.now())
        return OfferState.model_validate(offer)
