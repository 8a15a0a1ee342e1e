"""Gather the overview of one cell."""

from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from fman.core.cells.tables import CellRow
from fman.core.jobs.service import is_replanning
from fman.core.ledger.savings import savings_between
from fman.core.offers.tables import OfferRow
from fman.core.prosumers.tables import ProsumerRow
from fman.markets.links.tables import LinkRow, Peer
from fman.views.alerts.checks import find_alerts
from fman.views.overview.schemas import CellOverview, OuterCellName
from fman.views.overview.upcoming import upcoming
from fman.views.status import load_status
from servicekit.tokens import Token, digest


def load_overview(db: Session, cell: CellRow, now: datetime) -> CellOverview:
    settings, status = cell.settings, load_status(db, cell, now)
    today = settings.start_of_day(now)
    prosumers = select(ProsumerRow.prosumer_id).filter_by(cell_id=cell.id, erased_at=None)
    offers = select(OfferRow.number).filter_by(cell_id=cell.id)
    return CellOverview(
        id=cell.id,
        name=settings.name,
        timezone=settings.timezone,
        outer_cell=_outer_cell(db, cell.id),
        has_prosumers=db.scalar(prosumers.limit(1)) is not None,
        has_offers=db.scalar(offers.limit(1)) is not None,
        alerts=find_alerts(db, cell, status, now),
        today=savings_between(db, cell.id, today, now),
        this_month=savings_between(db, cell.id, today.replace(day=1), now),
        plan=status.plan,
        is_planning=is_replanning(db, cell.id),
        next=upcoming(db, cell, status.priced_until, now),
    )


def _outer_cell(db: Session, cell_id: str) -> OuterCellName | None:
    link = db.get(LinkRow, (cell_id, Peer.OUTER_CELL))
    if link is None:
        return None
    # No service knows its own address, and a cell elsewhere may have the same id as one here.
    issued_here = db.scalar(select(Token.id).filter_by(digest=digest(link.token)))
    return OuterCellName(**link.document, here=issued_here is not None)
