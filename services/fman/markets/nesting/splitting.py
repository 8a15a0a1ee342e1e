"""Split the outer cell's schedules among the cell's own offers."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session, undefer_group

from flexoffer import (
    Aggregate,
    FlexOffer,
    InputError,
    Schedule,
    Status,
    aggregate,
    check_schedule,
)
from fman.core.cells.service import find_cell
from fman.core.cells.tables import CellRow
from fman.core.offers.tables import CONTENT, OfferRow
from fman.core.schedules.service import assign
from fman.markets.nesting.schemas import PartKind
from fman.markets.nesting.service import OuterCell
from fman.markets.nesting.tables import CursorsRow, PartRow
from servicekit.service import Service


def joined(offers: Sequence[FlexOffer], plans: Sequence[Schedule]) -> Aggregate:
    """One group's aggregate. The same members always give the same, so it need not be stored."""
    around = {offer.id: plan for offer, plan in zip(offers, plans, strict=True)}
    (whole,) = aggregate(offers, groups=1, around=around)
    return whole


def pull_schedules(service: Service, cell_id: str, outer: OuterCell) -> None:
    while True:
        with service.database.read() as db:
            cursor = db.get_one(CursorsRow, cell_id).schedules
        feed = outer.schedules(cursor)
        if not feed.items or feed.next == cursor:
            return
        latest = {item.offer_id: item.schedule for item in feed.items}
        own = select(PartRow).filter_by(cell_id=cell_id, kind=PartKind.FLEXIBLE)
        with service.database.read() as db:
            parts = db.scalars(own.where(PartRow.id.in_(latest))).all()
        for part in parts:
            _follow(service, part, latest[part.id])
        with service.database.write() as db:
            db.get_one(CursorsRow, cell_id).schedules = feed.next


def _follow(service: Service, part: PartRow, order: Schedule) -> None:
    """Split an order among its members, outside any transaction. Doing it twice is harmless."""
    plans = {member.offer_id: member.schedule for member in part.read_members()}
    members = select(OfferRow).filter_by(cell_id=part.cell_id).where(OfferRow.id.in_(plans))
    members = members.options(undefer_group(CONTENT)).order_by(OfferRow.id)
    with service.database.read() as db:
        # Their prosumers' locations had put them together, whatever the offers say.
        offers = [r.read_offer().model_copy(update={"location": None}) for r in db.scalars(members)]
    shares, reason = {}, None
    try:
        if breach := check_schedule(part.read_offer(), order):
            raise InputError(f"the schedule breaks the offer's {breach}")
        shares = _split(joined(offers, [plans[offer.id] for offer in offers]), order)
    except InputError as error:
        reason = str(error)
    with service.database.write() as db:
        cell, now = find_cell(db, part.cell_id, lock=True), service.clock.now()
        if now >= part.period:
            reason = "the schedule came after the period had begun"
        stored = db.get_one(PartRow, (cell.id, part.number))
        stored.schedule_json = order.model_dump_json()
        stored.reason = reason or _assign_all(db, cell, db.scalars(members).all(), shares, now)


def _assign_all(
    db: Session,
    cell: CellRow,
    rows: Sequence[OfferRow],
    shares: Mapping[str, Schedule],
    now: datetime,
) -> str | None:
    """Assign the shares. Returns which members could no longer take theirs, if any."""
    missed = []
    for row in rows:
        if row.manual or row.status is Status.WITHDRAWN:
            missed.append(row.id)
        elif assignment := assign(cell, row, shares[row.id], None, now):
            db.add(assignment)
    return f"withdrawn or set by hand meanwhile: {', '.join(missed)}" if missed else None


def _split(whole: Aggregate, order: Schedule) -> dict[str, Schedule]:
    default = whole.offer.default_schedule
    if (covered := len(order.energy_kwh)) < whole.offer.slices:
        # Only the first slices were offered, and the others keep to the plan.
        energy_kwh = [*order.energy_kwh, *default.energy_kwh[covered:]]
        order = Schedule(start=order.start, energy_kwh=energy_kwh)
    return whole.disaggregate(order)
