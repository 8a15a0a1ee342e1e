"""Read and replace the stored sums of a cell's offers, as arrays on a grid. NaN is a gap."""

from collections.abc import Mapping
from datetime import UTC, datetime

import numpy as np
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.explanation.plan_reasons import with_nulls
from flexoffer.fields import Floats
from flexoffer.settlement.meters import TICK_SECONDS
from fman.core.cells.tables import CellRow
from fman.core.quantities import Quantity
from fman.core.series.service import SeriesKey, load_series
from fman.planning.loads import limits_on
from fman.views.load_sums.tables import LoadSumRow
from servicekit.bulk_sql import insert_many

_VALUES = [c for c in LoadSumRow.__table__.c if c.name not in ("cell_id", "start", "end")]
_LONGEST_SLICE_SECONDS = 3600


def read_loads(db: Session, cell_id: str, grid: TimeGrid) -> dict[str, Floats]:
    """Read the sums by column. They may have been stored with another slice length."""
    first, last = grid.edges[[0, -1]].tolist()
    query = select(LoadSumRow.start, LoadSumRow.end, *_VALUES).filter_by(cell_id=cell_id)
    query = query.where(LoadSumRow.start > first - _LONGEST_SLICE_SECONDS, LoadSumRow.start < last)
    by_tick = np.full(((last - first) // TICK_SECONDS, len(_VALUES)), np.nan)
    for start, end, *stored in db.execute(query.order_by(LoadSumRow.start)):
        ticks = slice(*(max(edge - first, 0) // TICK_SECONDS for edge in (start, end)))
        by_tick[ticks] = np.array(stored, float)
    means = by_tick.reshape(grid.slices, -1, len(_VALUES)).mean(axis=1).T
    return {column.name: values for column, values in zip(_VALUES, means, strict=True)}


def replace_loads(db: Session, cell_id: str, grid: TimeGrid, loads: Mapping[str, Floats]) -> None:
    """Store these sums in place of all from the grid's start on."""
    edges, columns = grid.edges.tolist(), {name: with_gaps(kw) for name, kw in loads.items()}
    db.execute(delete(LoadSumRow).filter_by(cell_id=cell_id).where(LoadSumRow.start >= edges[0]))
    rows = [
        {"cell_id": cell_id, "start": edges[t], "end": edges[t + 1]}
        | {name: values[t] for name, values in columns.items()}
        for t in np.flatnonzero(~np.isnan(loads["planned_kw"])).tolist()
    ]
    insert_many(db, LoadSumRow.__table__, rows)


def offered_until(db: Session, cell_id: str, now: datetime) -> datetime | None:
    """Where the sums end, unless that is past."""
    last = select(LoadSumRow.end).filter_by(cell_id=cell_id).order_by(LoadSumRow.start.desc())
    end = db.scalar(last.limit(1))
    return datetime.fromtimestamp(end, UTC) if end and end > now.timestamp() else None


def current_limits(db: Session, cell: CellRow, grid: TimeGrid) -> dict[str, Floats]:
    series = {
        quantity: load_series(db, SeriesKey(cell.id, quantity), grid.start, grid.end)
        for quantity in (Quantity.IMPORT_LIMIT, Quantity.EXPORT_LIMIT)
    }
    limits = limits_on(grid, cell.settings.limits, series)
    return {name + "_limit_kw": getattr(limits, name + "_kw") for name in ("import", "export")}


def with_gaps(values: Floats) -> list[float | None]:
    return with_nulls(values.round(6) + 0.0)
