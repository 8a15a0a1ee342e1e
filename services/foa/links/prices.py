"""Fetch and cache the cell's prices, for sites that plan for their own bill and for charts."""

from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import update

from flexoffer import TimeGrid
from flexoffer.fields import Floats, Number
from flexoffer.messages import Reply
from flexoffer.series import GapError, TimeSeries
from fmts_client import CallError, CellClient
from foa.core.tables import LinkRow
from servicekit.database import Database

_KEPT_PAST = timedelta(days=1)


class _Price(Reply):
    start: datetime
    end: datetime
    eur_per_mwh: Number


def cell_prices(
    database: Database, link: LinkRow, cell: CellClient | None, grid: TimeGrid
) -> Floats | None:
    """The prices on the grid, from the cache if the manager is unreachable. None with a gap."""
    rows = link.last_prices
    with suppress(CallError):
        if cell:
            span = {"start": (grid.start - _KEPT_PAST).isoformat(), "end": grid.end.isoformat()}
            prices = cell.client.items(f"{cell.path}/prices", _Price, **span)
            rows = [[p.start.timestamp(), p.end.timestamp(), p.eur_per_mwh] for p in prices]
            with database.write() as db:
                db.execute(update(LinkRow).filter_by(id=link.id).values(last_prices=rows))
    if not rows:
        return None
    starts, ends, values = np.array(rows).T
    series = TimeSeries("price", starts.astype(np.int64), ends.astype(np.int64), values)
    try:
        return series.on_grid(grid, "previous")
    except GapError:
        return None
