"""List the offers that a plan concerns without their content, so that millions fit in memory."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import and_, func
from sqlalchemy.orm import Session

from fman.core.offers.service import select_in_force, was_open
from fman.core.offers.tables import OfferRow
from fman.core.prosumers.tables import ProsumerRow


class OfferTiming(NamedTuple):
    """What many offers have in common. They share one object."""

    earliest_start: datetime
    latest_end: datetime
    ends_at: datetime
    open: bool
    manual: bool
    location: str | None


class IndexedOffer(NamedTuple):
    number: int
    id: str
    timing: OfferTiming


class OfferIndex(NamedTuple):
    open: list[IndexedOffer]
    running: list[IndexedOffer]
    """Past their assignment deadline. Those that end before any open offer begins are left out."""


def load_offer_index(
    db: Session, cell_id: str, now: datetime, since: datetime | None = None
) -> OfferIndex:
    """List the offers in force. With `since`, running ones count from then, even with none open."""
    # Sorted here: ORDER BY would tempt SQLite to walk the key through all of the cell's history.
    entries = sorted(_entries(db, cell_id, now))
    still_open = [each for each in entries if each.timing.open]
    if not (still_open or since):
        return OfferIndex([], [])
    start = since or min(each.timing.earliest_start for each in still_open)
    return OfferIndex(
        still_open, [e for e in entries if not e.timing.open and e.timing.ends_at > start]
    )


def _entries(db: Session, cell_id: str, now: datetime) -> Iterator[IndexedOffer]:
    owner = and_(ProsumerRow.cell_id == cell_id, ProsumerRow.prosumer_id == OfferRow.prosumer_id)
    query = select_in_force(cell_id, now).with_only_columns(
        *(OfferRow.number, OfferRow.id, OfferRow.earliest_start, OfferRow.latest_end),
        *(OfferRow.ends_at, was_open(now)),
        OfferRow.manual | OfferRow.activated,
        func.coalesce(ProsumerRow.location, OfferRow.location),
    )
    query = query.outerjoin_from(OfferRow, ProsumerRow, owner).execution_options(yield_per=10_000)
    known: dict[OfferTiming, OfferTiming] = {}
    for number, offer_id, *fields in db.connection().execute(query):
        timing = OfferTiming(*fields)
        yield IndexedOffer(number, offer_id, known.setdefault(timing, timing))
