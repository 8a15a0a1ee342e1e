from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Key
from fman.core.access import OPERATORS, Member, visible
from fman.core.cells.service import find_cell
from fman.core.contracts.schemas import Contract, ContractTerms
from fman.core.contracts.service import end_for_successor, save_contract
from fman.core.contracts.tables import ContractRow
from servicekit.errors import NotFound
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}/contracts", tags=["contracts"])


@router.get("")
def list_contracts(
    cell_id: Key,
    caller: Member,
    paging: Paging,
    service: CurrentService,
    prosumer_id: Key | None = None,
) -> Page[Contract]:
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        query = visible(select(ContractRow), caller, cell_id=cell.id, prosumer_id=prosumer_id)
        return paging.fetch(db, query, ContractRow.id, ContractRow.read)


@router.put("/{contract_id}", dependencies=[OPERATORS])
def put_contract(
    cell_id: Key,
    contract_id: Key,
    terms: ContractTerms,
    service: CurrentService,
    replaces: Key | None = None,
) -> Contract:
    """Make a contract, or change its `valid_until`. One that it `replaces` ends as it begins."""
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        if replaces:
            end_for_successor(db, cell.id, replaces, contract_id, terms)
        return save_contract(db, cell.id, contract_id, terms)


@router.get("/{contract_id}")
def get_contract(
    cell_id: Key, contract_id: Key, caller: Member, service: CurrentService
) -> Contract:
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        query = visible(select(ContractRow), caller, cell_id=cell.id, id=contract_id)
        row = db.scalars(query).one_or_none()
        if row is None:
            raise NotFound(f'there is no contract "{contract_id}"', code="contract_not_found")
        return row.read()
