"""Put a cell's prices, loads and limits on one grid, for a chart."""

from datetime import datetime, timedelta

import numpy as np
from sqlalchemy.orm import Session

from flexoffer import InputError, TimeGrid
from flexoffer.fields import MAX_SLICES
from fman.core.cells.tables import CellRow
from fman.core.epoch import ceil_to, floor_to
from fman.core.ledger.savings import savings_between
from fman.core.quantities import Quantity
from fman.core.readings.sums import read_by_tick
from fman.core.series.service import SeriesKey, load_series
from fman.inputs.forecasts.service import expected_base_load
from fman.planning.loads import base_load_kwh
from fman.views.load_sums.service import current_limits, offered_until, read_loads, with_gaps
from fman.views.overview.schemas import Timeline

_HALF_A_DAY = timedelta(hours=12)


def around_now(db: Session, cell_id: str, now: datetime) -> tuple[datetime, datetime]:
    """The last 12 hours, and as far ahead as the offers reach, from 12 to 48 hours."""
    end = max(offered_until(db, cell_id, now) or now, now + _HALF_A_DAY)
    return floor_to(now - _HALF_A_DAY, 60), min(end, now + 4 * _HALF_A_DAY)


def load_timeline(
    db: Session, cell: CellRow, start: datetime, end: datetime, now: datetime
) -> Timeline:
    minutes = cell.settings.slice_minutes
    if end <= start:
        raise InputError("is not after start", field="end")
    grid = TimeGrid.between(floor_to(start, minutes), ceil_to(end, minutes), minutes)
    if grid.slices > MAX_SLICES:
        raise InputError(
            f"is more than {MAX_SLICES:,} of the cell's slices after start", field="end"
        )

    values = read_loads(db, cell.id, grid)
    offers = np.ceil(np.nan_to_num(values.pop("offers")))
    is_past = grid.edges[1:] <= now.timestamp()
    for name, limit_kw in current_limits(db, cell, grid).items():
        values[name] = np.where(is_past, values[name], limit_kw)
    expected_kw = base_load_kwh(expected_base_load(db, cell, grid), grid) / grid.slice_hours
    np.copyto(values["base_load_kw"], expected_kw, where=np.isnan(values["base_load_kw"]))
    for quantity in (Quantity.PRICE, Quantity.CO2, Quantity.TARGET):
        series = load_series(db, SeriesKey(cell.id, quantity), grid.start, grid.end)
        values[quantity.value] = series.where_known(grid)
    by_tick = read_by_tick(db, cell.id, grid, household=False)
    metered_kw, meters = (each.reshape(grid.slices, -1) for each in by_tick)
    values["metered_kw"] = np.where(meters.all(axis=1), metered_kw.mean(axis=1), np.nan)
    return Timeline(
        start=grid.start,
        slice_minutes=minutes,
        offers=offers.tolist(),
        meters=meters.min(axis=1).tolist(),
        savings=savings_between(db, cell.id, start, end),
        **{name: with_gaps(each) for name, each in values.items()},
    )
