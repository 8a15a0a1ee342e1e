"""Send offers to the outer cell and fetch its answers. What does not get through stays stored."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np
from pydantic_core import from_json
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.messages import MAX_BATCH, Timetable
from flexoffer.timegrid import stamp
from fman.core.cells.schemas import CellSettings
from fman.core.cells.service import find_cell
from fman.core.cells.tables import CellRow
from fman.core.epoch import floor_to
from fman.core.jobs.service import PLAN_JOB
from fman.markets.flexibility.outlook import load_outlook
from fman.markets.links.service import contact
from fman.markets.links.tables import LinkRow, Peer
from fman.markets.nesting.commitments import standing_orders
from fman.markets.nesting.parts import Part, divide, fixed_offer
from fman.markets.nesting.payments import collect_payments
from fman.markets.nesting.readings import report_readings
from fman.markets.nesting.schemas import PartKind, Stage
from fman.markets.nesting.service import OuterCell, mismatch, standing_parts
from fman.markets.nesting.splitting import pull_schedules
from fman.markets.nesting.tables import MEMBERS, PartRow
from fman.planning.market_hooks import LoadCommitments
from servicekit.client import CallError
from servicekit.ids import new_id
from servicekit.jobs import enqueue
from servicekit.service import Service


def offer_to_outer_cell(service: Service, link: LinkRow, load_commitments: LoadCommitments) -> None:
    with contact(service, link) as client:
        outer = OuterCell(client, link.document)
        _post_offers(service, link.cell_id, outer)
        timetable = _timetable(service, link.cell_id, outer)
        _store_offers(service, link.cell_id, outer, timetable, load_commitments)
        _post_offers(service, link.cell_id, outer)
    with service.database.write() as db:
        cell, now = find_cell(db, link.cell_id, lock=True), service.clock.now()
        after, period = db.get(LinkRow, (cell.id, Peer.OUTER_CELL)), cell.settings.next_period(now)
        lost = after and after.problem and not link.problem  # The plan did not know.
        if lost and any(standing_orders(db, cell, period)):
            enqueue(db, PLAN_JOB, cell.id, now, key=f"standing orders {stamp(period)}")


def exchange_with_outer_cell(service: Service, link: LinkRow) -> None:
    with contact(service, link) as client:
        outer = OuterCell(client, link.document)
        _post_offers(service, link.cell_id, outer)
        pull_schedules(service, link.cell_id, outer)
        # Only the schedules cannot wait for the next minute.
        if link.problem or not link.tried_at or link.tried_at < floor_to(service.clock.now(), 1):
            report_readings(service, link.cell_id, outer)
            collect_payments(service, link.cell_id, outer)
            _timetable(service, link.cell_id, outer)


def end_offers(service: Service, link: LinkRow) -> None:
    """End the cell's offers with the present period, if the outer cell can be reached."""
    with service.database.write() as db:
        cell = find_cell(db, link.cell_id, lock=True)
        period = cell.settings.next_period(service.clock.now())
        endings = _endings(standing_parts(db, cell.id, period), period, cell.settings)
        db.add_all([_row(cell, part, period, link.document["prosumer_id"]) for part in endings])
    with contact(service, link) as client:
        _post_offers(service, link.cell_id, OuterCell(client, link.document))


def _timetable(service: Service, cell_id: str, outer: OuterCell) -> Timetable:
    """Fetch the outer cell's timetable and check it, as either cell may have changed."""
    timetable = outer.timetable()
    step = timedelta(minutes=timetable.slice_minutes)
    with service.database.read() as db:
        if cause := mismatch(find_cell(db, cell_id).settings, timetable):
            raise CallError(cause)
    now = service.clock.now()
    if (timetable.priced_until or now) < timetable.next_period(now) + step:
        raise CallError("the outer cell has no prices for its next period, so nothing is offered")
    return timetable


def _store_offers(
    service: Service,
    cell_id: str,
    outer: OuterCell,
    timetable: Timetable,
    load_commitments: LoadCommitments,
) -> None:
    now = service.clock.now()
    period = timetable.next_period(now)
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        outlook = load_outlook(db, cell, now, period, load_commitments)
        offered = select(PartRow.kind).filter_by(cell_id=cell_id, period=period)
        kinds, standing = set(db.scalars(offered)), standing_parts(db, cell_id, period)
    # A second round is for flexibility that a market has handed back before the outer cell plans.
    too_late = period - now < timedelta(minutes=timetable.lead_minutes)
    if kinds and (PartKind.FLEXIBLE in kinds or outlook.awaits_buyer or too_late):
        return
    end = min(outlook.grid.end, floor_to(timetable.priced_until or period, timetable.slice_minutes))
    parts = [*_endings(standing, period, cell.settings), *divide(outlook, end, outer.settings)]
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        db.add_all([_row(cell, part, period, outer.settings.prosumer_id) for part in parts])


def _endings(standing: Sequence[PartRow], period: datetime, own: CellSettings) -> Iterator[Part]:
    """Offers that cut off each earlier one. Groups change, so no new offer may replace it."""
    for old in standing:
        # One slice of overlap is enough.
        slices = 1 + max((old.read_offer().earliest_start - period) // own.step, 0)
        span = TimeGrid(period, slices, own.slice_minutes)
        yield Part(PartKind.ENDING, fixed_offer(old.device_id, span, np.zeros(slices)))


def _row(cell: CellRow, part: Part, period: datetime, prosumer_id: str) -> PartRow:
    names = {"id": str(new_id()), "prosumer_id": prosumer_id, "device_id": part.offer.id}
    offer = part.offer.model_copy(update={**names, "accept_before": None, "assign_before": period})
    return PartRow(
        cell_id=cell.id,
        number=cell.take_number(),
        id=offer.id,
        device_id=offer.device_id,
        kind=part.kind,
        period=period,
        ends_at=offer.latest_end,
        offer_json=offer.model_dump_json(exclude_none=True),
        members_json=MEMBERS.dump_json(list(part.members)).decode(),
    )


def _post_offers(service: Service, cell_id: str, outer: OuterCell) -> None:
    """Send the unsent offers, even late: the answer tells whether an earlier try got through."""
    while True:
        with service.database.read() as db:
            rows = _unsent(db, cell_id)
        if not rows:
            return
        results = outer.post_offers(from_json(row.offer_json) for row in rows)
        with service.database.write() as db:
            for row, result in zip(rows, results, strict=True):
                stored = db.get_one(PartRow, (cell_id, row.number))
                stored.status = Stage.ACCEPTED if result.outcome == "accepted" else Stage.REJECTED
                stored.reason = result.reason


def _unsent(db: Session, cell_id: str) -> Sequence[PartRow]:
    unsent = select(PartRow).filter_by(cell_id=cell_id, status=Stage.UNSENT)
    return db.scalars(unsent.order_by(PartRow.number).limit(MAX_BATCH)).all()
