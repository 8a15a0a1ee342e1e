"""Find what a cell does next: its next plan, shift of load, clearing and delivery."""

from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from fman.core.cells.tables import CellRow
from fman.core.epoch import floor_to
from fman.core.positions.service import select_positions
from fman.core.positions.tables import PositionRow
from fman.markets.trading.tables import TradeRow
from fman.views.load_sums.service import read_loads
from fman.views.overview.schemas import Shift, Upcoming

_SHIFTS_WITHIN = timedelta(days=2)
_NOISE_SHARE, _NOTABLE_SHARE, _LEAST_KW = 0.1, 0.25, 0.01


def upcoming(db: Session, cell: CellRow, priced_until: datetime | None, now: datetime) -> Upcoming:
    settings = cell.settings
    lead = timedelta(minutes=settings.lead_minutes)
    period = settings.next_period(now + lead)
    ahead = select(TradeRow).filter_by(cell_id=cell.id).where(TradeRow.ends_at > now)
    trades = [row.read() for row in db.scalars(ahead)]
    clearings = (each.clears_at for each in trades if each.bids and not each.decided_at)
    won = (each.delivery for each in trades if any(result.awards for result in each.outcomes))
    sold = or_(PositionRow.increase_kw > 0, PositionRow.decrease_kw > 0)
    reserve = db.scalar(select_positions(cell.id, now, settings.horizon(now)).where(sold).limit(1))
    return Upcoming(
        plan_at=period - lead,
        period_at=period,
        shift=_next_shift(db, cell, now),
        clearing_at=min(clearings, default=None),
        delivery_at=min((each.start for each in won if each.grid.end > now), default=None),
        reserve_at=reserve.start if reserve else None,
        priced_until=priced_until,
    )


def _next_shift(db: Session, cell: CellRow, now: datetime) -> Shift | None:
    start = floor_to(now, cell.settings.slice_minutes)
    grid = TimeGrid.between(start, start + _SHIFTS_WITHIN, cell.settings.slice_minutes)
    loads = read_loads(db, cell.id, grid)
    change_kw = np.nan_to_num(loads["planned_kw"] - loads["default_kw"])
    change_kw[abs(change_kw) < max(_NOISE_SHARE * abs(change_kw).max(), _LEAST_KW)] = 0
    if not change_kw.any():
        return None
    runs = np.split(np.arange(grid.slices), np.flatnonzero(np.diff(np.sign(change_kw))) + 1)
    sizes = np.array([abs(change_kw[run].sum()) for run in runs])
    run = runs[int(np.argmax(sizes >= _NOTABLE_SHARE * sizes.max()))]
    return Shift(
        start=grid.time(int(run[0])),
        end=grid.time(int(run[-1]) + 1),
        change_kw=change_kw[run].mean(),
    )
