from dataclasses import replace

from fastapi import APIRouter

from flexoffer.fields import Key, Name
from fman.core.access import Member
from fman.core.cells.service import find_cell
from fman.core.offers.service import find_offer
from fman.views.explanations.records import Record
from fman.views.explanations.schemas import Explanation
from fman.views.explanations.service import explain
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["offers"])


@router.get("/explanations/{offer_id:path}")
def get_explanation(
    cell_id: Key, offer_id: Name, caller: Member, service: CurrentService
) -> Explanation:
    """What the offer's schedule changes, what that gains and costs, and what held it back."""
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        minutes = cell.settings.slice_minutes
        record = Record.load(db, find_offer(db, cell.id, offer_id, caller))
    if caller.role == "agent":  # A plan's reasons hold the cell's load, goal and trades.
        record = replace(record, reasons=None)
    return explain(record, minutes)
