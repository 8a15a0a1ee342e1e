"""Add up a month of the ledger, for one account or for all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import groupby, zip_longest

from sqlalchemy import func, literal, select
from sqlalchemy.orm import Session, defer

from fman.core.cells.tables import CellRow
from fman.core.ledger.accounts import PROSUMER, Kind, as_booked, as_named, open_to
from fman.core.ledger.schemas import Charge
from fman.core.ledger.tables import EntryRow, SettlementRow
from fman.core.prosumers.tables import ProsumerRow
from fman.settlement.statements.schemas import Line, Note, Overview, Result, Statement, Traced
from fman.settlement.statements.uncoded_notes import code_of
from servicekit.auth import Caller
from servicekit.errors import NotFound


def require_account(db: Session, cell_id: str, account: str, caller: Caller) -> None:
    booked = as_booked(db, cell_id, [account])[account]
    settled = select(SettlementRow.number).filter_by(cell_id=cell_id, account=booked).limit(1)
    prosumer = db.get(ProsumerRow, (cell_id, account.removeprefix(PROSUMER)))
    if not (
        db.scalar(select(open_to(caller, literal(booked)))) and (prosumer or db.scalar(settled))
    ):
        raise NotFound(f'there is no counterparty with the account "{account}"')


def load_statement(
    db: Session, cell: CellRow, account: str, month: str, now: datetime
) -> Statement:
    booked = as_booked(db, cell.id, [account])[account]
    own = {"cell_id": cell.id, "account": booked, "month": month}
    entries = select(EntryRow).filter_by(**own).add_columns(SettlementRow).join(SettlementRow)
    rows = db.execute(entries.options(defer(SettlementRow.assessment)))
    lines = sorted((_line(*row) for row in rows), key=lambda line: (line.start, line.entry))
    current = select(SettlementRow).filter_by(**own, corrected_at=None)
    gaps = [
        gap
        for row in db.scalars(current.where(SettlementRow.missing_slices > 0))
        for gap in _gaps(row)
    ]
    noted = current.add_columns(
        SettlementRow.assessment["notes"], SettlementRow.assessment["note_codes"]
    )
    notes = [
        Note(**dict(_traced(row)), text=text, code=code or code_of(text))
        for row, texts, codes in db.execute(noted.options(defer(SettlementRow.assessment)))
        for text, code in zip_longest(texts, codes or ())
    ]
    return Statement(
        **own | {"account": account},
        timezone=cell.settings.timezone,
        issued_at=now,
        total_eur=_sum(lines).amount_eur,
        totals={
            kind: _sum(alike)
            for kind in Kind
            if (alike := [line for line in lines if line.kind is kind])
        },
        lines=lines,
        missing=sorted(gaps, key=lambda gap: (gap.start, gap.settlement_id)),
        notes=sorted(notes, key=lambda note: (note.start, note.settlement_id)),
    )


def load_overview(db: Session, cell_id: str, month: str) -> Overview:
    amounts: dict[str, dict[Kind, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    in_all: dict[Kind, Decimal] = defaultdict(Decimal)
    entries = select(EntryRow.account, EntryRow.kind, EntryRow.amount_eur)
    for account, kind, amount in db.execute(entries.filter_by(cell_id=cell_id, month=month)):
        amounts[account][kind] += Decimal(amount)
        in_all[kind] += Decimal(amount)
    figures = (
        select(
            SettlementRow.account,
            func.sum(SettlementRow.gain_eur),
            func.count() - func.count(SettlementRow.gain_eur),
            func.sum(SettlementRow.missing_slices),
        )
        .filter_by(cell_id=cell_id, month=month, corrected_at=None)
        .group_by(SettlementRow.account)
    )
    names = as_named(db, cell_id)
    accounts = {
        names.get(account, account): Result(
            amounts_eur=amounts[account],
            total_eur=sum(amounts[account].values()),
            gain_eur=None if unpriced else gain,
            missing_slices=missing,
        )
        for account, gain, unpriced, missing in db.execute(figures)
    }
    gains = [result.gain_eur for result in accounts.values()]
    return Overview(
        month=month,
        amounts_eur=in_all,
        total_eur=sum(in_all.values()),
        gain_eur=None if None in gains else sum(filter(None, gains)),
        missing_slices=sum(result.missing_slices for result in accounts.values()),
        accounts=accounts,
    )


def _traced(row: SettlementRow) -> Traced:
    return Traced(
        settlement_id=row.number,
        source=row.source,
        source_id=row.source_id,
        device_id=row.device_id,
        start=row.start,
        end=row.end,
    )


def _line(entry: EntryRow, settlement: SettlementRow) -> Line:
    return Line(
        **dict(_traced(settlement)),
        entry=entry.number,
        kind=entry.kind,
        quantity=entry.quantity,
        unit=entry.kind.unit,
        amount_eur=entry.amount_eur,
        correction=settlement.revision > 1,
        booked_at=entry.booked_at,
        readings=settlement.readings,
    )


def _gaps(row: SettlementRow) -> Iterator[Traced]:
    assessment = row.read()
    for missing, run in groupby(assessment.slices, lambda each: each.metered_kwh is None):
        if missing:
            starts = [each.start for each in run]
            end = starts[-1] + timedelta(minutes=assessment.slice_minutes)
            yield _traced(row).model_copy(update={"start": starts[0], "end": end})


def _sum(lines: Sequence[Line]) -> Charge:
    return Charge(
        quantity=sum(line.quantity for line in lines),
        amount_eur=sum(line.amount_eur for line in lines),
    )
