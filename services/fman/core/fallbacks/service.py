"""Record each notice of a fallback once."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.messages import Fallback
from fman.core.access import visible
from fman.core.cells.tables import CellRow
from fman.core.fallbacks.tables import FallbackRow
from fman.core.offers.tables import OfferRow
from servicekit.auth import Caller
from servicekit.errors import NotFound


class FallbackLog:
    """Loads what is known about some notices, so that recording each one needs no query."""

    def __init__(
        self, db: Session, cell: CellRow, caller: Caller, notices: Sequence[Fallback], now: datetime
    ) -> None:
        self._db, self._cell, self._now = db, cell, now
        ids = {notice.offer_id for notice in notices}
        offers = visible(select(OfferRow), caller, cell_id=cell.id).where(OfferRow.id.in_(ids))
        self._offers = {offer.id: offer for offer in db.scalars(offers)}
        known = select(FallbackRow).filter_by(cell_id=cell.id).where(FallbackRow.offer_id.in_(ids))
        self._known = {_identity(row) for row in db.scalars(known)}

    def record(self, notice: Fallback) -> None:
        """Store one of the notices, unless it is a repeat; or raise and store nothing."""
        offer = self._offers.get(notice.offer_id)
        if offer is None:
            raise NotFound(
                f'there is no offer "{notice.offer_id}"', field="offer_id", code="offer_not_found"
            )
        if _identity(notice) in self._known:
            return
        self._known.add(_identity(notice))
        self._db.add(
            FallbackRow(
                cell_id=self._cell.id,
                number=self._cell.take_number(),
                prosumer_id=offer.prosumer_id,
                device_id=offer.device_id,
                received_at=self._now,
                **notice.model_dump(),
            )
        )


def _identity(notice: Fallback | FallbackRow) -> tuple[str, datetime, str]:
    return notice.offer_id, notice.start, notice.cause
