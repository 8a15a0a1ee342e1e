from fastapi import APIRouter
from sqlalchemy import Select, select

from flexoffer.fields import Key, Name
from fman.core.access import OPERATORS, Member
from fman.core.cells.service import find_cell
from fman.core.ledger.accounts import Account, as_booked, open_to
from fman.core.ledger.schemas import Entry, Settlement
from fman.core.ledger.tables import EntryRow, SettlementRow
from servicekit.auth import Caller
from servicekit.errors import NotFound
from servicekit.paging import Page, Paging, RowId
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["settlement"])


@router.get("/settlements")
def list_settlements(
    cell_id: Key,
    caller: Member,
    paging: Paging,
    service: CurrentService,
    account: Account | None = None,
    source_id: Name | None = None,
) -> Page[Settlement]:
    """Every revision, in the order that they were made."""
    with service.database.read() as db:
        query = _select_settlements(find_cell(db, cell_id).id, caller)
        if account:
            query = query.filter_by(account=as_booked(db, cell_id, [account])[account])
        if source_id:
            query = query.filter_by(source_id=source_id)
        return paging.fetch(db, query, SettlementRow.number, _view)


@router.get("/settlements/{settlement_id}")
def get_settlement(
    cell_id: Key, settlement_id: RowId, caller: Member, service: CurrentService
) -> Settlement:
    with service.database.read() as db:
        query = _select_settlements(find_cell(db, cell_id).id, caller)
        row = db.scalar(query.filter_by(number=settlement_id))
        if row is None:
            raise NotFound(f"there is no settlement {settlement_id}")
        return _view(row)


@router.get("/ledger", dependencies=[OPERATORS])
def list_entries(cell_id: Key, paging: Paging, service: CurrentService) -> Page[Entry]:
    """In the order of booking."""
    with service.database.read() as db:
        query = select(EntryRow).filter_by(cell_id=find_cell(db, cell_id).id)
        return paging.fetch(db, query, EntryRow.number, Entry.model_validate)


def _select_settlements(cell_id: str, caller: Caller) -> Select[SettlementRow]:
    query = select(SettlementRow).filter_by(cell_id=cell_id)
    return query.where(open_to(caller, SettlementRow.account))


def _view(row: SettlementRow) -> Settlement:
    return Settlement(
        **row.assessment,
        id=row.number,
        revision=row.revision,
        month=row.month,
        settled_at=row.settled_at,
        corrected_at=row.corrected_at,
    )
