from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Instant, Key, Name
from flexoffer.messages import BulkResult, Reading
from fman.core.access import Agent, Member, visible
from fman.core.bulk import Batch
from fman.core.cells.service import find_cell
from fman.core.readings.schemas import ReadingBatch, StoredReading
from fman.core.readings.service import MeterLog
from fman.core.readings.tables import ReadingRow
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}/readings", tags=["readings"])


@router.post("")
def post_readings(
    cell_id: Key, body: ReadingBatch, caller: Agent, service: CurrentService
) -> BulkResult:
    """A repeat changes nothing. Another value for the same slice is a correction."""
    batch = Batch(Reading.model_validate, body.readings, id_field="device_id")
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        return batch.store(MeterLog(db, cell, caller, batch.items, service.clock.now()).record)


@router.get("")
def list_readings(
    cell_id: Key,
    caller: Member,
    paging: Paging,
    service: CurrentService,
    prosumer_id: Name | None = None,
    device_id: Name | None = None,
    start: Instant | None = None,
    end: Instant | None = None,
    include_corrected: bool = False,
) -> Page[StoredReading]:
    """The readings that begin from `start` and before `end`, in order of arrival."""
    query = visible(select(ReadingRow), caller, prosumer_id=prosumer_id, device_id=device_id)
    if start:
        query = query.where(ReadingRow.start >= start)
    if end:
        query = query.where(ReadingRow.start < end)
    if not include_corrected:
        query = query.where(ReadingRow.corrected_at.is_(None))
    with service.database.read() as db:
        query = query.filter_by(cell_id=find_cell(db, cell_id).id)
        return paging.fetch(db, query, ReadingRow.number, StoredReading.model_validate)
