from typing import Annotated

from fastapi import APIRouter, Query
from sqlalchemy import select

from flexoffer.fields import Key
from fman.core.access import ADMINS, MEMBERS, OPERATORS
from fman.core.cells.service import find_cell
from fman.markets.links.service import find_link, save_link, shown
from fman.markets.links.tables import LinkRow, Peer
from fman.markets.nesting.exchange import end_offers
from fman.markets.nesting.lineage import require_nestable, trace_lineage
from fman.markets.nesting.periods import first_parts, sum_period
from fman.markets.nesting.schemas import (
    Lineage,
    NewOuterCellLink,
    OuterCellLink,
    OuterOffer,
    OuterPeriod,
)
from fman.markets.nesting.service import forget_outer_cell
from fman.markets.nesting.tables import CursorsRow, PartRow
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["nested cells"])


@router.put("/outer-cell", dependencies=[ADMINS])
def put_outer_cell(cell_id: Key, link: NewOuterCellLink, service: CurrentService) -> OuterCellLink:
    """Have the cell offer to an outer cell, which must answer now, or replace the settings."""
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
    require_nestable(cell, link)
    with service.database.write() as db:
        cell, document = find_cell(db, cell_id, lock=True), link.model_dump(mode="json")
        old = db.get(LinkRow, (cell.id, Peer.OUTER_CELL))
        if not old or any(
            old.document[k] != document[k] for k in ("url", "cell_id", "prosumer_id")
        ):
            forget_outer_cell(db, cell.id)
            db.add(CursorsRow(cell_id=cell.id, readings=cell.last_number))
        return OuterCellLink(**shown(save_link(db, cell.id, Peer.OUTER_CELL, document, link.token)))


@router.get("/outer-cell", dependencies=[OPERATORS])
def get_outer_cell(cell_id: Key, service: CurrentService) -> OuterCellLink:
    with service.database.read() as db:
        return OuterCellLink(**shown(find_link(db, cell_id, Peer.OUTER_CELL)))


@router.delete("/outer-cell", dependencies=[ADMINS], status_code=204)
def leave_outer_cell(cell_id: Key, service: CurrentService) -> None:
    """End the cell's offers. Nothing more is reported or collected; the ledger stays as it is."""
    with service.database.read() as db:
        link = find_link(db, cell_id, Peer.OUTER_CELL)
    end_offers(service, link)
    with service.database.write() as db:
        db.delete(find_link(db, find_cell(db, cell_id, lock=True).id, Peer.OUTER_CELL))
        forget_outer_cell(db, cell_id)


@router.get("/outer-offers", dependencies=[OPERATORS])
def list_outer_offers(cell_id: Key, paging: Paging, service: CurrentService) -> Page[OuterOffer]:
    """What the cell has offered to its outer cell, oldest first."""
    with service.database.read() as db:
        query = select(PartRow).filter_by(cell_id=find_cell(db, cell_id).id)
        return paging.fetch(db, query, PartRow.number, _view)


@router.get("/outer-periods", dependencies=[OPERATORS])
def list_outer_periods(cell_id: Key, paging: Paging, service: CurrentService) -> Page[OuterPeriod]:
    """Those offers and their schedules, added up for each period, oldest first."""
    with service.database.read() as db:
        query = first_parts(find_cell(db, cell_id).id)
        return paging.fetch(db, query, PartRow.number, lambda first: sum_period(db, first))


@router.get("/lineage", dependencies=[MEMBERS])
def get_lineage(
    cell_id: Key,
    service: CurrentService,
    inside: Annotated[
        str, Query(max_length=4000, description="The fingerprints of those who ask, with commas.")
    ] = "",
) -> Lineage:
    """This cell and those around it, on whatever server."""
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        link = db.get(LinkRow, (cell.id, Peer.OUTER_CELL))
    return trace_lineage(cell, link, inside.split(",") if inside else [])


def _view(row: PartRow) -> OuterOffer:
    return OuterOffer(
        kind=row.kind,
        status=row.status,
        reason=row.reason,
        offer=row.read_offer(),
        members=[member.offer_id for member in row.read_members()],
        schedule=row.read_schedule(),
    )
