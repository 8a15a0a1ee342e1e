from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from fmar.auctions.service import add_auction
from fmar.auctions.tables import AuctionRow
from fmar.timetables.schemas import Timetable
from fmar.timetables.tables import TimetableRow
from servicekit.service import Service


def open_timetabled_auctions(service: Service) -> None:
    with service.database.write() as db:
        for row in db.scalars(select(TimetableRow).order_by(TimetableRow.id)).all():
            open_auctions(db, row.timetable, service.clock.now())


def open_auctions(db: Session, timetable: Timetable, now: datetime) -> None:
    """Create the auctions whose gates are open. An id names its period, so none is made twice."""
    due = {f"{timetable.id}.{start:%Y%m%dT%H%MZ}": start for start in timetable.open_periods(now)}
    known = set(db.scalars(select(AuctionRow.id).where(AuctionRow.id.in_(due))))
    for auction_id, start in due.items():
        if auction_id not in known:
            add_auction(db, auction_id, timetable.auction_for(start), now, timetable.id)
