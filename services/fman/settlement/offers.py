"""Settle a cell's offers, with a few queries for all that end together.

They are taken in the order of their ends, since each depends on its device's earlier ones.
"""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from sqlalchemy import bindparam, func, select, update
from sqlalchemy.orm import Session, undefer_group

from flexoffer import Status
from flexoffer.market_messages import Penalty
from flexoffer.settlement.carry_over import CarryOver, carry_over
from flexoffer.settlement.performance import Order, Performance, span_of
from flexoffer.settlement.usable_flexibility import usable_flexibility
from fman.core.cells.tables import CellRow
from fman.core.contracts.pricing import paid_prices
from fman.core.contracts.schemas import Contract
from fman.core.contracts.service import Contracts
from fman.core.ledger.accounts import PROSUMER, Kind, as_booked
from fman.core.ledger.books import Assessed, book
from fman.core.ledger.tables import EntryRow, SettlementRow
from fman.core.offers.tables import CONTENT, OfferRow
from fman.core.quantities import Quantity
from fman.core.readings.tables import ReadingRow
from fman.core.series.service import SeriesKey, load_series
from fman.settlement.charges import Eligibility, assess
from fman.settlement.device_records import MEMORY, load_device_records, save_device_records
from fman.settlement.meters import load_meters
from fman.settlement.overdue import is_overdue

_OFFERS_AT_ONCE = 500
NEVER_IN_FORCE = (Status.REJECTED, Status.WITHDRAWN)


def reopen_for_new_readings(db: Session, cell: CellRow) -> None:
    """A reading bears on its own offer, and on the later ones that remember that one."""
    news = (
        select(ReadingRow.prosumer_id, ReadingRow.device_id, ReadingRow.start)
        .filter_by(cell_id=cell.id)
        .where(ReadingRow.number > cell.readings_settled_to)
    )
    # Grouped here: GROUP BY would tempt SQLite to walk an index through all of the cell's readings.
    spans: dict[tuple[str, str], tuple[datetime, datetime]] = {}
    for prosumer_id, device_id, start in db.execute(news):
        first, last = spans.get((prosumer_id, device_id), (start, start))
        spans[prosumer_id, device_id] = min(first, start), max(last, start)
    cell.readings_settled_to = cell.last_number
    if not spans:
        return
    reopen = update(OfferRow).where(
        OfferRow.cell_id == cell.id,
        OfferRow.prosumer_id == bindparam("prosumer"),
        OfferRow.device_id == bindparam("device"),
        OfferRow.ends_at > bindparam("first"),
        OfferRow.earliest_start <= bindparam("last"),
    )
    db.connection().execute(
        reopen.values(settled=False),
        [
            {"prosumer": prosumer_id, "device": device_id, "first": first, "last": last + MEMORY}
            for (prosumer_id, device_id), (first, last) in spans.items()
        ],
    )


def settle_next_offers(db: Session, cell: CellRow, ended_by: datetime, now: datetime) -> bool:
    """Settle some of the offers that ended first. False if none is left."""
    due = select(OfferRow).filter_by(cell_id=cell.id, settled=False)
    end = db.scalar(due.with_only_columns(func.min(OfferRow.ends_at)))
    if end is None or end > ended_by:
        return False
    together = due.filter_by(ends_at=end).limit(_OFFERS_AT_ONCE).options(undefer_group(CONTENT))
    rows = sorted(db.scalars(together), key=lambda row: row.number)
    ran = [row for row in rows if row.status not in NEVER_IN_FORCE and row.earliest_start < end]
    if ran:
        book(db, cell, _assess_all(db, cell, ran, end), now)
    for row in rows:
        row.settled = True
    return True


def _assess_all(
    db: Session, cell: CellRow, rows: Sequence[OfferRow], end: datetime
) -> list[Assessed]:
    settings, prosumer_ids = cell.settings, {row.prosumer_id for row in rows}
    known = Contracts(db, cell.id, prosumer_ids)
    contracts = [known.named(row.contract_id) for row in rows]
    start, orders = min(row.earliest_start for row in rows), _load_orders(db, cell, rows, contracts)
    meters = load_meters(db, cell.id, prosumer_ids, start, end)
    day_start = settings.start_of_day(end - timedelta(seconds=1))
    metered = {r.prosumer_id for r, o in zip(rows, orders, strict=True) if o.on_metered_baseline}
    earlier = load_device_records(db, cell.id, prosumer_ids, metered, day_start, end)
    latest = max(row.latest_end for row in rows)
    prices = cache(load_series(db, SeriesKey(cell.id, Quantity.PRICE), start, latest).where_known)
    firsts = _monthly_earners(db, cell.id, {settings.month_of(row.earliest_start) for row in rows})
    accounts = as_booked(db, cell.id, [PROSUMER + each for each in prosumer_ids])
    usable = usable_flexibility(
        order.offer
        for order, contract in zip(orders, contracts, strict=True)
        if contract and contract.rewards.energy_flexibility_eur_per_kwh
    )
    lead, results, records = timedelta(minutes=settings.lead_minutes), [], {}
    for row, order, contract in zip(rows, orders, contracts, strict=True):
        device = (row.prosumer_id, row.device_id)
        month = (accounts[PROSUMER + row.prosumer_id], settings.month_of(row.earliest_start))
        eligibility = Eligibility(
            contract,
            earlier[device],
            usable.get(row.id),
            first_of_month=firsts.get(month, row.id) == row.id,
            in_time=row.version > 0 or row.received_at + lead <= row.assignment_deadline,
        )
        done = Performance(order, meters[device], earlier[device].check, earlier[device].history)
        assessment, records[device] = assess(order, done, eligibility)
        if Kind.MONTHLY in assessment.charges:
            firsts[month] = row.id
        results.append(Assessed(assessment, done.gain_eur(prices), done.planned_gain_eur(prices)))
    save_device_records(db, cell.id, end, records)
    return results


def _load_orders(
    db: Session, cell: CellRow, rows: Sequence[OfferRow], contracts: Sequence[Contract | None]
) -> list[Order]:
    prosumer_ids, zone = {row.prosumer_id for row in rows}, ZoneInfo(cell.settings.timezone)
    replaced = select(OfferRow).where(
        OfferRow.cell_id == cell.id,
        OfferRow.prosumer_id.in_(prosumer_ids),
        OfferRow.ends_at.in_({row.earliest_start for row in rows}),
        OfferRow.cut_off_at > OfferRow.earliest_start,
    )
    before = {
        (row.prosumer_id, row.device_id, row.ends_at): row
        for row in db.scalars(replaced.options(undefer_group(CONTENT)))
    }
    orders = []
    for row, contract in zip(rows, contracts, strict=True):
        offer, carried = row.read_offer(), CarryOver()
        span = span_of(offer, row.ends_at)
        earlier = before.get((row.prosumer_id, row.device_id, row.earliest_start))
        if earlier and (followed := earlier.read_schedule()):
            carried = carry_over(earlier.read_offer(), followed, offer, span)
        orders.append(
            Order(
                offer=offer,
                assigned=row.read_schedule(),
                span=span,
                paid_prices=paid_prices(offer, contract),
                penalty=contract.penalty if contract else Penalty(),
                on_metered_baseline=contract is not None and contract.baseline == "metered",
                carry_over=carried,
                zone=zone,
                overdue=is_overdue(cell, row.ends_at),
            )
        )
    return orders


def _monthly_earners(
    db: Session, cell_id: str, months: Collection[str]
) -> dict[tuple[str, str], str]:
    """By account and month, the offer that earned the monthly reward."""
    query = (
        select(EntryRow.account, EntryRow.month, SettlementRow.source_id)
        .join_from(EntryRow, SettlementRow)
        .where(EntryRow.cell_id == cell_id, EntryRow.month.in_(months))
        .where(EntryRow.kind == Kind.MONTHLY)
    )
    return {(account, month): offer_id for account, month, offer_id in db.execute(query)}
