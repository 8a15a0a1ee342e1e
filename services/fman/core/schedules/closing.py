"""Mark offers as expired or executed once their time has passed."""

from sqlalchemy import select, tuple_, update

from flexoffer import Status
from fman.core.offers.tables import OfferRow
from fman.core.schedules.tables import PublicationRow
from servicekit.service import Service

_AT_ONCE = 2000


def close_past_offers(service: Service) -> None:
    """An offer expires at its deadline with no schedule, or is executed when its schedule ends."""
    now, key = service.clock.now(), (OfferRow.cell_id, OfferRow.number)
    # A plan that is being published was decided in time, and still has to reach its offers.
    at_rest = OfferRow.cell_id.not_in(select(PublicationRow.cell_id))
    for status, due_at, target in (
        (Status.ACCEPTED, OfferRow.assignment_deadline, Status.EXPIRED),
        (Status.ASSIGNED, OfferRow.ends_at, Status.EXECUTED),
    ):
        due = select(*key).where(OfferRow.status == status, due_at <= now, at_rest).order_by(due_at)
        closing = update(OfferRow).where(tuple_(*key).in_(due.limit(_AT_ONCE)))
        while True:
            with service.database.quick_read() as connection:
                if not connection.execute(due.limit(1)).first():
                    break
            with service.database.write() as db:
                db.connection().execute(closing.values(status=target, packed=None))
