from fastapi import APIRouter

from flexoffer.fields import Key
from fman.core.access import OPERATORS
from fman.core.cells.service import find_cell
from fman.views.alerts.checks import find_alerts
from fman.views.alerts.schemas import Alerts
from fman.views.status import load_status
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["overview"], dependencies=[OPERATORS])


@router.get("/alerts")
def list_alerts(cell_id: Key, service: CurrentService) -> Alerts:
    """What is wrong now, problems first. An alert goes when its cause does."""
    with service.database.read() as db:
        cell, now = find_cell(db, cell_id), service.clock.now()
        return Alerts(items=find_alerts(db, cell, load_status(db, cell, now), now))
