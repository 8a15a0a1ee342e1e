"""Turn a cell's offers to its outer cell into commitments for its own plans."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.conversion import electricity_between
from flexoffer.deviation import deviates
from flexoffer.portfolio.in_force import NOWHERE
from fman.core.cells.tables import CellRow
from fman.markets.links.tables import LinkRow, Peer
from fman.markets.nesting.schemas import PartKind, Stage
from fman.markets.nesting.service import standing_parts
from fman.markets.nesting.tables import PartRow
from fman.planning.commitments import Bound, Commitments


def add_outer_offers(commitments: Commitments, db: Session, cell: CellRow, now: datetime) -> None:
    link = db.get(LinkRow, (cell.id, Peer.OUTER_CELL))
    if link is None:
        return
    period = cell.settings.next_period(now)
    lent = select(PartRow).filter_by(cell_id=cell.id, period=period, kind=PartKind.FLEXIBLE)
    for part in db.scalars(lent.where(PartRow.status != Stage.REJECTED)):
        commitments.awaits_buyer = True
        commitments.reserved.update(member.offer_id for member in part.read_members())
    if link.problem:
        commitments.bounds += standing_orders(db, cell, period)


def standing_orders(db: Session, cell: CellRow, period: datetime) -> Iterator[Bound]:
    """Until fresh offers reach the outer cell, it counts on the schedules that it gave earlier."""
    by_location = defaultdict(list)
    for part in standing_parts(db, cell.id, period):
        if part.period < period and part.kind is not PartKind.BASE_LOAD:
            by_location[part.read_offer().location or NOWHERE].append(part)
    for location, parts in by_location.items():
        end = max(part.ends_at for part in parts)
        grid = TimeGrid(
            period, -((period - end) // cell.settings.step), cell.settings.slice_minutes
        )
        yield from _bounds(location, parts, grid)


def _bounds(location: str, parts: Sequence[PartRow], grid: TimeGrid) -> Iterator[Bound]:
    default_kwh, ordered_kwh = np.zeros((2, grid.slices))
    for part in parts:
        offer = part.read_offer()
        default = offer.default_schedule
        default_kwh += electricity_between(offer, default, grid.edges)
        ordered_kwh += electricity_between(offer, part.read_schedule() or default, grid.edges)
    for t in np.flatnonzero(deviates(ordered_kwh - default_kwh)).tolist():
        sign = 1 if ordered_kwh[t] < default_kwh[t] else -1
        yield Bound(location, grid.time(t), sign, ordered_kwh[t])
