"""Drop old records after their retention time. The ledger's amounts stay for ever."""

from collections.abc import Callable
from functools import wraps

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from fman.core.cells.tables import CellRow
from fman.core.ledger.tables import SettlementRow
from fman.core.offers.tables import OfferRow
from fman.core.positions.tables import PositionRow
from fman.core.prosumers.tables import ProsumerRow
from fman.core.readings.tables import ReadingRow, ReadingSumRow
from fman.core.series.tables import IntervalRow
from fman.core.studies.tables import StudyRow
from fman.core.tables import Table
from fman.markets.nesting.tables import PartRow
from fman.markets.trading.tables import TradeRow
from fman.markets.wholesale.tables import ActivationRow, ShareRow
from fman.planning.tables import PlanReasonsRow, PlanRow
from fman.settlement.device_records import MEMORY
from fman.settlement.tables import DeviceRecordRow
from fman.views.load_sums.tables import LoadSumRow
from fman.views.privacy.erasure import person
from servicekit.jobs import Job
from servicekit.retention import BATCH, Cutoffs, Sweep, delete_batch, older_than


def _in_each_cell(sweep: Callable[[Session, CellRow, Cutoffs], bool]) -> Sweep:
    @wraps(sweep)
    def in_all(db: Session, cutoffs: Cutoffs) -> bool:
        cells = db.scalars(select(CellRow).order_by(CellRow.id)).all()
        return any(sweep(db, cell, cutoffs) for cell in cells)

    return in_all


@_in_each_cell
def _drop_offers(db: Session, cell: CellRow, cutoffs: Cutoffs) -> bool:
    """With every row that has their `offer_id`."""
    old = select(OfferRow.id, OfferRow.ends_at).filter_by(cell_id=cell.id, settled=True)
    old = old.where(OfferRow.ends_at < cutoffs.records, OfferRow.received_at < cutoffs.records)
    ends = dict(db.execute(old.order_by(OfferRow.ends_at).limit(BATCH)).all())
    if not ends:
        return False
    for table in reversed(Table.metadata.sorted_tables):
        if "offer_id" in table.c:
            db.execute(delete(table).filter_by(cell_id=cell.id).where(table.c.offer_id.in_(ends)))
    db.execute(delete(OfferRow).filter_by(cell_id=cell.id).where(OfferRow.id.in_(ends)))
    # Settling an offer again needs those of the week before it.
    closed = max(ends.values()) + MEMORY
    cell.closed_before = max(closed, cell.closed_before or closed)
    return len(ends) == BATCH


@_in_each_cell
def _drop_working_data(db: Session, cell: CellRow, cutoffs: Cutoffs) -> bool:
    oldest_job = select(func.min(Job.id)).scalar_subquery()
    old = (
        (PlanRow, PlanRow.id < oldest_job),
        (PlanReasonsRow, PlanReasonsRow.id < oldest_job),
        (StudyRow, StudyRow.id < oldest_job),
        (ShareRow, ShareRow.end < cutoffs.records),
        (PositionRow, PositionRow.end < cutoffs.evidence),
        (ActivationRow, ActivationRow.end < cutoffs.evidence),
        (PartRow, PartRow.ends_at < cutoffs.records),
        (TradeRow, (TradeRow.ends_at < cutoffs.records) & TradeRow.settled & ~TradeRow.unreported),
        (DeviceRecordRow, DeviceRecordRow.end < cutoffs.records),
        (ReadingSumRow, ReadingSumRow.start < int(cutoffs.records.timestamp())),
        (LoadSumRow, LoadSumRow.start < int(cutoffs.records.timestamp())),
        (IntervalRow, IntervalRow.end < int(cutoffs.evidence.timestamp())),
    )
    return any(delete_batch(db, row, row.cell_id == cell.id, condition) for row, condition in old)


@_in_each_cell
def _drop_readings(db: Session, cell: CellRow, cutoffs: Cutoffs) -> bool:
    own = ReadingRow.cell_id == cell.id
    old = older_than(
        db, ReadingRow.number, ReadingRow.received_at, cutoffs.evidence, own, spare_newest=False
    )
    return delete_batch(db, ReadingRow, own, old)


@_in_each_cell
def _drop_settled_slices(db: Session, cell: CellRow, cutoffs: Cutoffs) -> bool:
    own = (SettlementRow.cell_id == cell.id, SettlementRow.number > cell.evidence_dropped_to)
    head = select(SettlementRow.number, SettlementRow.settled_at).where(*own)
    for number, settled_at in db.execute(head.order_by(SettlementRow.number).limit(BATCH)).all():
        if settled_at >= cutoffs.evidence:
            return False
        row = db.get_one(SettlementRow, (cell.id, number))
        row.assessment, row.readings = row.assessment | {"slices": []}, []
        cell.evidence_dropped_to = number
    return (
        db.scalar(head.where(SettlementRow.number > cell.evidence_dropped_to).limit(1)) is not None
    )


def _drop_the_erased(db: Session, cutoffs: Cutoffs) -> bool:
    row = db.scalar(select(ProsumerRow).where(ProsumerRow.erased_at < cutoffs.evidence).limit(1))
    if row:
        person(row).delete_rows(db)
    return row is not None


SWEEPS = (_drop_offers, _drop_working_data, _drop_readings, _drop_settled_slices, _drop_the_erased)
