"""Book settlements and their corrections. Nothing else writes to the ledger."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import insert, select, update
from sqlalchemy.orm import Session

from flexoffer.timegrid import stamp
from fman.core.cells.tables import CellRow
from fman.core.ledger.accounts import Kind, Source, as_booked
from fman.core.ledger.savings import SavingSums
from fman.core.ledger.schemas import Assessment, Charge
from fman.core.ledger.tables import EntryRow, SettlementRow


class Assessed(NamedTuple):
    assessment: Assessment
    gain_eur: float | None
    planned_gain_eur: float | None = 0.0


def book(db: Session, cell: CellRow, results: Sequence[Assessed], now: datetime) -> None:
    """Enter what differs from each source's last assessment. The cell must be locked."""
    settings = cell.settings
    current = _current(db, cell.id, {each.assessment.source_id for each in results})
    settlements, entries = [], list[dict[str, Any]]()
    accounts = as_booked(db, cell.id, {each.assessment.account for each in results})
    savings = SavingSums(db, cell.id)
    for named, gain_eur, planned_gain_eur in results:
        new = named.model_copy(update={"account": accounts[named.account]})
        old, document = current.get((new.source, new.source_id)), new.model_dump(mode="json")
        if old and new.source is Source.OFFER and old.end < new.start:
            _free_id(db, old)
            old = None
        # Codes only repeat the notes, and an older assessment has none.
        if old and old.assessment | {"note_codes": document["note_codes"]} == document:
            continue
        if old:
            old.corrected_at = now
            savings.add(old.read(), old.gain_eur, old.planned_gain_eur, sign=-1)
        savings.add(new, gain_eur, planned_gain_eur)
        number, month = cell.take_number(), old.month if old else settings.month_of(new.start)
        shared = {"cell_id": cell.id, "account": new.account, "month": month}
        settlements.append(
            {
                **shared,
                **new.model_dump(include={"source", "source_id", "device_id", "start", "end"}),
                "number": number,
                "revision": old.revision + 1 if old else 1,
                "missing_slices": sum(each.metered_kwh is None for each in new.slices),
                "gain_eur": gain_eur,
                "planned_gain_eur": planned_gain_eur,
                "settled_at": now,
                "readings": sorted({reading for each in new.slices for reading in each.readings}),
                "assessment": document,
            }
        )
        entries += (
            {
                **shared,
                **change.model_dump(mode="json"),
                "number": cell.take_number(),
                "settlement_id": number,
                "kind": kind,
                "own_account": kind.own_account,
                "booked_at": now,
            }
            for kind, change in _changes(old.read().charges if old else {}, new.charges)
        )
    for table, rows in ((SettlementRow, settlements), (EntryRow, entries)):
        if rows:
            db.execute(insert(table).execution_options(render_nulls=True), rows)


def _current(
    db: Session, cell_id: str, source_ids: Collection[str]
) -> dict[tuple[Source, str], SettlementRow]:
    query = select(SettlementRow).filter_by(cell_id=cell_id, corrected_at=None)
    rows = db.scalars(query.where(SettlementRow.source_id.in_(source_ids)))
    return {(row.source, row.source_id): row for row in rows}


def _free_id(db: Session, old: SettlementRow) -> None:
    """Rename the settlements of a long-dropped offer, so that a new one can have its id."""
    same = {"cell_id": old.cell_id, "source": old.source, "source_id": old.source_id}
    dated = f"{old.source_id}@{stamp(old.start)}"
    db.execute(update(SettlementRow).filter_by(**same).values(source_id=dated))


def _changes(old: dict[Kind, Charge], new: dict[Kind, Charge]) -> Iterator[tuple[Kind, Charge]]:
    nothing = Charge()
    for kind in Kind:
        before, after = old.get(kind, nothing), new.get(kind, nothing)
        if before != after:
            quantity, amount = (
                after.quantity - before.quantity,
                after.amount_eur - before.amount_eur,
            )
            yield kind, Charge(quantity=quantity, amount_eur=amount)
