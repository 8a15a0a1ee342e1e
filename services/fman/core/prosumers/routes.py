from fastapi import APIRouter
from sqlalchemy import or_, select

from flexoffer.fields import Key, Name
from fman.core.access import MEMBERS, OPERATORS, Member, visible
from fman.core.cells.service import find_cell
from fman.core.prosumers.schemas import Prosumer, ProsumerDetails
from fman.core.prosumers.service import find_prosumer
from fman.core.prosumers.tables import ProsumerRow
from servicekit.errors import PreconditionFailed
from servicekit.paging import Page, Paging
from servicekit.preconditions import IfNoneMatch
from servicekit.pseudonyms import refuse_pseudonym
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}/prosumers", tags=["prosumers"])


@router.get("")
def list_prosumers(
    cell_id: Key,
    caller: Member,
    paging: Paging,
    service: CurrentService,
    search: Name | None = None,
) -> Page[Prosumer]:
    """By id. `search` keeps those whose id or name contains it."""
    with service.database.read() as db:
        present = select(ProsumerRow).filter_by(erased_at=None)
        query = visible(present, caller, cell_id=find_cell(db, cell_id).id)
        if search:
            texts = (ProsumerRow.prosumer_id, ProsumerRow.name)
            query = query.where(or_(*(text.icontains(search, autoescape=True) for text in texts)))
        return paging.fetch(db, query, ProsumerRow.prosumer_id, _view)


@router.put("/{prosumer_id}", dependencies=[OPERATORS])
def put_prosumer(
    cell_id: Key,
    prosumer_id: Key,
    details: ProsumerDetails,
    service: CurrentService,
    if_none_match: IfNoneMatch = None,
) -> Prosumer:
    """Add the prosumer to the cell, or replace its details."""
    refuse_pseudonym("prosumer_id", prosumer_id)
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        if if_none_match and db.get(ProsumerRow, (cell.id, prosumer_id)) is not None:
            raise PreconditionFailed(
                f'the cell already has a prosumer "{prosumer_id}"',
                field="prosumer_id",
                code="prosumer_exists",
            )
        row = ProsumerRow(cell_id=cell.id, prosumer_id=prosumer_id, **details.model_dump())
        row = db.merge(row)
        db.flush()
        return _view(row)


@router.get("/{prosumer_id}", dependencies=[MEMBERS])
def get_prosumer(cell_id: Key, prosumer_id: Key, service: CurrentService) -> Prosumer:
    with service.database.read() as db:
        return _view(find_prosumer(db, find_cell(db, cell_id).id, prosumer_id))


def _view(row: ProsumerRow) -> Prosumer:
    return Prosumer(
        id=row.prosumer_id, name=row.name, location=row.location, pseudonym=row.pseudonym
    )
