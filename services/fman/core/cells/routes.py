from typing import Annotated

from fastapi import APIRouter, Header, Response

from flexoffer.fields import Key
from fman.core.access import MEMBERS, OPERATORS, Member
from fman.core.cells.schemas import Cell, CellSettings
from fman.core.cells.service import (
    entity_tag,
    find_cell,
    require_unchanged,
    save_cell,
    select_cells,
)
from fman.core.cells.tables import CellRow
from servicekit.errors import PreconditionFailed
from servicekit.paging import Page, Paging
from servicekit.preconditions import IfNoneMatch
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells", tags=["cells"])


@router.get("")
def list_cells(caller: Member, paging: Paging, service: CurrentService) -> Page[Cell]:
    with service.database.read() as db:
        return paging.fetch(db, select_cells(caller), CellRow.id, _view)


@router.put("/{cell_id}", dependencies=[OPERATORS])
def put_cell(
    cell_id: Key,
    settings: CellSettings,
    service: CurrentService,
    if_match: Annotated[str | None, Header(description="The `ETag` of a `GET`.")] = None,
    if_none_match: IfNoneMatch = None,
) -> Cell:
    """Create the cell, or replace all of its settings."""
    with service.database.write() as db:
        if if_none_match and db.get(CellRow, cell_id) is not None:
            raise PreconditionFailed(
                f'there is already a cell "{cell_id}"', field="id", code="cell_exists"
            )
        if if_match is not None:
            require_unchanged(find_cell(db, cell_id, lock=True), if_match)
        return _view(save_cell(db, cell_id, settings))


@router.get("/{cell_id}", dependencies=[MEMBERS])
def get_cell(cell_id: Key, response: Response, service: CurrentService) -> Cell:
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        response.headers["ETag"] = entity_tag(cell)
        return _view(cell)


def _view(cell: CellRow) -> Cell:
    return Cell(id=cell.id, **cell.document)
