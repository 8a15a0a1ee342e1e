from fastapi import APIRouter

from flexoffer import InputError
from flexoffer.fields import Instant, Key
from fman.core.access import OPERATORS, Operator
from fman.core.cells.service import find_cell, select_cells
from fman.core.cells.tables import CellRow
from fman.views.overview.schemas import CellOverview, Timeline
from fman.views.overview.service import load_overview
from fman.views.overview.timeline import around_now, load_timeline
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(tags=["overview"])


@router.get("/overviews")
def list_overviews(caller: Operator, paging: Paging, service: CurrentService) -> Page[CellOverview]:
    """Of each cell that the token can see."""
    now = service.clock.now()
    with service.database.read() as db:
        cells = select_cells(caller)
        return paging.fetch(db, cells, CellRow.id, lambda cell: load_overview(db, cell, now))


@router.get("/cells/{cell_id}/overview", dependencies=[OPERATORS])
def get_cell_overview(cell_id: Key, service: CurrentService) -> CellOverview:
    """Whether all is well, what was saved, and what happens next."""
    with service.database.read() as db:
        return load_overview(db, find_cell(db, cell_id), service.clock.now())


@router.get("/cells/{cell_id}/timeline", dependencies=[OPERATORS])
def get_cell_timeline(
    cell_id: Key, service: CurrentService, start: Instant | None = None, end: Instant | None = None
) -> Timeline:
    """Prices, loads and limits on one grid. By default from 12 hours ago to the offers' end."""
    if (start is None) != (end is None):
        raise InputError("give both start and end, or neither", field="end" if start else "start")
    now = service.clock.now()
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        span = (start, end) if start and end else around_now(db, cell.id, now)
        return load_timeline(db, cell, *span, now)
