from sqlalchemy import select

from flexoffer import Status
from fman.offers.tables import OfferRow
from servicekit.service import Service


def close_past_offers(service: Service) -> None:
    """An offer expires at its deadline with no schedule, or is executed when its schedule ends."""
    with service.database.write() as db:
        now = service.clock.now()
        for status, due_at, target in (
            (Status.ACCEPTED, OfferRow.assignment_deadline, Status.EXPIRED),
            (Status.ASSIGNED, OfferRow.ends_at, Status.EXECUTED),
        ):
            due = select(OfferRow).where(OfferRow.status == status, due_at <= now)
            for row in db.scalars(due.with_for_update(skip_locked=True)):
                row.move_to(target, now)
