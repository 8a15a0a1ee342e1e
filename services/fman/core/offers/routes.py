from collections.abc import Sequence

from fastapi import APIRouter
from sqlalchemy import select

from flexoffer import FlexOffer, InputError, Status
from flexoffer.fields import Key, Name
from flexoffer.messages import BulkResult, OfferDetail, OfferState
from fman.core.access import Agent, Member, visible
from fman.core.bulk import Batch
from fman.core.cells.service import find_cell
from fman.core.offers.intake import Arrival, Intake
from fman.core.offers.schemas import OfferBatch
from fman.core.offers.service import by_index, find_offer, withdraw
from fman.core.offers.tables import OfferRow
from servicekit.audit import CURRENT_REQUEST, AuditedRequest, record_request
from servicekit.auth import Caller
from servicekit.errors import Refusal
from servicekit.group_commit import GroupCommit
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService, Service

router = APIRouter(prefix="/cells/{cell_id}/offers", tags=["offers"])


def _receive_together(
    cell: tuple[Service, str], posts: Sequence[tuple[FlexOffer, Caller, AuditedRequest | None]]
) -> list[OfferState | Exception]:
    service, cell_id = cell
    states: list[OfferState | Exception] = []
    arrivals = [Arrival(offer) for offer, _, _ in posts]
    with service.database.write() as db:
        row = find_cell(db, cell_id, lock=True)
        with Intake(db, row, arrivals, service.clock.now()) as intake:
            for arrival, (_, caller, act) in zip(arrivals, posts, strict=True):
                try:
                    states.append(OfferState.model_validate(intake.receive(arrival, caller)))
                    record_request(db, act)
                except (Refusal, InputError) as error:
                    states.append(error)
    return states


_SINGLE_POSTS = GroupCommit(_receive_together)


@router.post("", status_code=201)
async def post_offer(
    cell_id: Key, offer: FlexOffer, caller: Agent, service: CurrentService
) -> OfferState:
    """Store the offer as accepted or rejected. Posting it again changes nothing."""
    return await _SINGLE_POSTS.submit((service, cell_id), (offer, caller, CURRENT_REQUEST.get()))


@router.post("/bulk")
def post_offers(
    cell_id: Key, body: OfferBatch, caller: Agent, service: CurrentService
) -> BulkResult:
    """Judge each offer by itself, in the order given."""
    batch = Batch(lambda item: Arrival(FlexOffer.model_validate(item)), body.offers, id_field="id")
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        with Intake(db, cell, batch.items, service.clock.now()) as intake:
            return batch.store(lambda arrival: intake.receive(arrival, caller).reason)


@router.get("")
def list_offers(
    cell_id: Key,
    caller: Member,
    paging: Paging,
    service: CurrentService,
    prosumer_id: Name | None = None,
    device_id: Name | None = None,
    status: Status | None = None,
) -> Page[OfferState]:
    """In order of arrival."""
    filters = {"prosumer_id": prosumer_id, "device_id": device_id, "status": status}
    with service.database.read() as db:
        query = visible(select(OfferRow), caller, cell_id=find_cell(db, cell_id).id, **filters)
        query = by_index(query, cell_id, caller.scope.get("prosumer_id", prosumer_id), status)
        return paging.fetch(db, query, OfferRow.number, OfferState.model_validate)


@router.get("/{offer_id:path}")
def get_offer(cell_id: Key, offer_id: Name, caller: Member, service: CurrentService) -> OfferDetail:
    with service.database.read() as db:
        row = find_offer(db, find_cell(db, cell_id).id, offer_id, caller)
        state = OfferState.model_validate(row).model_dump()
        return OfferDetail(**state, offer=row.read_offer(), schedule=row.read_schedule())


@router.delete("/{offer_id:path}")
def withdraw_offer(
    cell_id: Key, offer_id: Name, caller: Agent, service: CurrentService
) -> OfferState:
    """Possible until the assignment deadline. The offer stays on record."""
    with service.database.write() as db:
        row = find_offer(db, find_cell(db, cell_id, lock=True).id, offer_id, caller)
        withdraw(row, service.clock.now())
        return OfferState.model_validate(row)
