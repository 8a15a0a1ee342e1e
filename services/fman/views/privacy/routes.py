from datetime import datetime, timedelta
from itertools import chain

from fastapi import APIRouter, Depends, Response

from flexoffer.fields import Key
from flexoffer.messages import Reply
from fman.core.access import OPERATORS
from fman.core.cells.service import find_cell
from fman.core.ledger.accounts import PROSUMER
from fman.core.ledger.tables import EntryRow, SettlementRow
from fman.core.prosumers.service import find_prosumer
from fman.views.privacy.erasure import erase, person, require_settled
from servicekit import audit
from servicekit.auth import allow
from servicekit.personal_data import EXPORT_REPLY, as_download, records
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}/prosumers/{prosumer_id}", tags=["privacy"])

_EXPORTERS = Depends(allow("operator", "agent", audit_reads=True))


class Erasure(Reply):
    pseudonym: Key
    """The account `prosumer:` and this has the statements from now on."""
    erased_at: datetime
    evidence_kept_until: datetime


_THE_CELLS_OWN = ("gain_eur", "planned_gain_eur")


@router.get("/export", dependencies=[_EXPORTERS], responses=EXPORT_REPLY)
def export_prosumer(cell_id: Key, prosumer_id: Key, service: CurrentService) -> Response:
    """All that the cell has stored about the prosumer, as one JSON file."""
    service.sampled_audit.flush()
    with service.database.read() as db:
        row = find_prosumer(db, find_cell(db, cell_id).id, prosumer_id)
        own = {"cell_id": cell_id, "account": PROSUMER + row.pseudonym}
        settlements = (
            {name: value for name, value in each.items() if name not in _THE_CELLS_OWN}
            for each in records(db, SettlementRow, **own)
        )
        ledger = [("settlements", settlements), ("entries", records(db, EntryRow, **own))]
        sections = chain(person(row).sections(db), ledger)
        return as_download(sections, f"{cell_id}-{prosumer_id}", service.clock.now())


@router.delete("", dependencies=[OPERATORS])
def erase_prosumer(cell_id: Key, prosumer_id: Key, service: CurrentService) -> Erasure:
    """Delete the prosumer for good, once all is settled. Evidence stays, under its pseudonym."""
    with service.database.write() as db:
        cell, now = find_cell(db, cell_id, lock=True), service.clock.now()
        row = find_prosumer(db, cell.id, prosumer_id)
        pseudonym = row.pseudonym
        require_settled(db, cell, prosumer_id, now)
        erase(db, row, now)
        audit.note(pseudonym=pseudonym)
    service.callers.forget()
    until = now + timedelta(days=service.settings.evidence_days)
    return Erasure(pseudonym=pseudonym, erased_at=now, evidence_kept_until=until)
