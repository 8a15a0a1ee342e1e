from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Key, Name
from flexoffer.messages import BulkResult, Fallback
from fman.core.access import Agent, Member, visible
from fman.core.bulk import Batch
from fman.core.cells.service import find_cell
from fman.core.fallbacks.schemas import FallbackBatch, StoredFallback
from fman.core.fallbacks.service import FallbackLog
from fman.core.fallbacks.tables import FallbackRow
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}/fallbacks", tags=["fallbacks"])


@router.post("")
def post_fallbacks(
    cell_id: Key, body: FallbackBatch, caller: Agent, service: CurrentService
) -> BulkResult:
    """A notice with a known offer, start and cause is a repeat, and changes nothing."""
    batch = Batch(Fallback.model_validate, body.fallbacks, id_field="offer_id")
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        return batch.store(FallbackLog(db, cell, caller, batch.items, service.clock.now()).record)


@router.get("")
def list_fallbacks(
    cell_id: Key,
    caller: Member,
    paging: Paging,
    service: CurrentService,
    prosumer_id: Name | None = None,
    device_id: Name | None = None,
    offer_id: Name | None = None,
) -> Page[StoredFallback]:
    """In order of arrival."""
    filters = {"prosumer_id": prosumer_id, "device_id": device_id, "offer_id": offer_id}
    with service.database.read() as db:
        query = visible(select(FallbackRow), caller, cell_id=find_cell(db, cell_id).id, **filters)
        return paging.fetch(db, query, FallbackRow.number, StoredFallback.model_validate)
