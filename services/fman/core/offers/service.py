"""Find, filter and withdraw a cell's stored offers."""

from datetime import datetime

from sqlalchemy import BindParameter, ColumnElement, Select, and_, select
from sqlalchemy.orm import Session

from flexoffer import Status
from fman.core.access import visible
from fman.core.offers.tables import OfferRow
from servicekit.auth import Caller
from servicekit.errors import NotFound

# An expired offer got no schedule, so its device runs the default.
_IN_FORCE = OfferRow.status.in_((Status.ACCEPTED, Status.ASSIGNED, Status.EXPIRED))


def select_in_force(
    cell_id: str | BindParameter[str], now: datetime | BindParameter[datetime]
) -> Select[OfferRow]:
    """The offers that say what a device does now or later."""
    return select(OfferRow).where(OfferRow.cell_id == cell_id, OfferRow.ends_at > now, _IN_FORCE)


def was_open(then: datetime) -> ColumnElement[bool]:
    """An offer that has been cut off since is left out, or its device would count twice."""
    return and_(OfferRow.assignment_deadline > then, OfferRow.cut_off_at.is_(None))


def select_steerable(cell_id: str, then: datetime) -> Select[int]:
    """The numbers of the offers that plans could steer then."""
    query = select_in_force(cell_id, then).filter_by(manual=False, activated=False)
    return query.where(was_open(then)).with_only_columns(OfferRow.number)


def by_index(
    query: Select[OfferRow], cell_id: str, prosumer_id: str | None, status: Status | None
) -> Select[OfferRow]:
    """Make the query use an index. To order a few rows, SQLite would walk the cell's history."""
    numbers = select(OfferRow.number).correlate(None)
    if prosumer_id:
        numbers = numbers.filter_by(cell_id=cell_id, prosumer_id=prosumer_id)
    elif status in (Status.REJECTED, Status.ACCEPTED, Status.ASSIGNED):
        numbers = numbers.filter_by(status=status)
    else:
        return query
    return query.where(OfferRow.number.in_(numbers))


def find_offer(db: Session, cell_id: str, offer_id: str, caller: Caller) -> OfferRow:
    query = visible(select(OfferRow), caller, cell_id=cell_id, id=offer_id)
    row = db.scalars(query).one_or_none()
    if row is None:
        raise NotFound(f'there is no offer "{offer_id}"', code="offer_not_found")
    return row


def withdraw(row: OfferRow, now: datetime) -> None:
    if row.status is not Status.WITHDRAWN:
        row.move_to(Status.WITHDRAWN, now)
        row.packed = None
