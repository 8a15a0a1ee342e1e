"""Look up and save contracts. No two of one prosumer may overlap."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from flexoffer import InputError
from fman.core.contracts.schemas import Contract, ContractTerms
from fman.core.contracts.tables import ContractRow
from fman.core.prosumers.service import KnownProsumers
from servicekit.bulk_sql import in_values
from servicekit.errors import Conflict

_OF_A_CELL = select(ContractRow).where(ContractRow.cell_id == bindparam("cell_id"))
_OF_PROSUMERS = _OF_A_CELL.where(in_values(ContractRow.prosumer_id, "ids"))


class Contracts:
    """The contracts of some prosumers, or of all in the cell, from one query."""

    def __init__(
        self, db: Session, cell_id: str, prosumer_ids: Collection[str | None] | None = None
    ) -> None:
        query = _OF_A_CELL if prosumer_ids is None else _OF_PROSUMERS
        rows = db.scalars(query, {"cell_id": cell_id, "ids": prosumer_ids})
        self._by_id = {row.id: row.read() for row in rows}
        self.by_prosumer: dict[str, list[Contract]] = defaultdict(list)
        for contract in self._by_id.values():
            self.by_prosumer[contract.prosumer_id].append(contract)

    def named(self, contract_id: str | None) -> Contract | None:
        return self._by_id[contract_id] if contract_id else None

    def covering(self, prosumer_id: str, moment: datetime) -> Contract | None:
        return next((each for each in self.by_prosumer[prosumer_id] if each.covers(moment)), None)


def end_for_successor(
    db: Session, cell_id: str, old_id: str, new_id: str, new: ContractTerms
) -> None:
    row = db.get(ContractRow, (cell_id, old_id))
    if row is None or row.prosumer_id != new.prosumer_id or old_id == new_id:
        raise InputError(f'"{old_id}" is not another contract of this prosumer', field="replaces")
    if new.valid_from < (old := row.read()).valid_from:
        raise InputError("is before the start of the contract that it replaces", field="valid_from")
    if old.covers(new.valid_from):
        row.terms = row.terms | {"valid_until": new.model_dump(mode="json")["valid_from"]}


def save_contract(db: Session, cell_id: str, contract_id: str, terms: ContractTerms) -> Contract:
    """Offers are bound to the terms, so only the end of a contract can change."""
    KnownProsumers(db, cell_id, [terms.prosumer_id]).require(terms.prosumer_id)
    if known := db.get(ContractRow, (cell_id, contract_id)):
        old = known.read()
        for name, value in terms:
            if name != "valid_until" and value != getattr(old, name):
                raise Conflict(
                    "cannot change; set valid_until, and make a new contract",
                    field=name,
                    code="contract_terms_fixed",
                )
    for other in Contracts(db, cell_id, [terms.prosumer_id]).by_prosumer[terms.prosumer_id]:
        both_begun = max(other.valid_from, terms.valid_from)
        if other.id != contract_id and other.covers(both_begun) and terms.covers(both_begun):
            raise Conflict(
                f'valid_from to valid_until: overlaps the contract "{other.id}"',
                code="contract_overlap",
            )
    row = ContractRow(
        cell_id=cell_id,
        id=contract_id,
        prosumer_id=terms.prosumer_id,
        terms=terms.model_dump(mode="json"),
    )
    return db.merge(row).read()
