from datetime import datetime
from itertools import pairwise

import numpy as np
from sqlalchemy import ScalarSelect, Select, delete, func, insert, select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from flexoffer.series import Fill, TimeSeries
from fman.series.tables import IntervalRow, Quantity

Span = tuple[datetime, datetime]


def select_intervals(
    cell_id: str, quantity: Quantity, start: datetime | None, end: datetime | None
) -> Select[IntervalRow]:
    """The intervals that overlap the span."""
    query = select(IntervalRow).filter_by(cell_id=cell_id, quantity=quantity)
    if start:
        first = _last_start_by(cell_id, quantity, start)
        query = query.where(IntervalRow.start >= first, IntervalRow.end > _seconds(start))
    if end:
        query = query.where(IntervalRow.start < _seconds(end))
    return query


def overwrite(
    db: Session, cell_id: str, quantity: Quantity, grid: TimeGrid, values: Floats
) -> None:
    """Replace what the grid covers. An older interval keeps the part that sticks out."""
    edges: list[int] = grid.edges.tolist()
    intervals = [(*span, value) for span, value in zip(pairwise(edges), values, strict=True)]
    covered = select_intervals(cell_id, quantity, grid.start, grid.end)
    for old in db.scalars(covered):
        if old.start < edges[0]:
            intervals.append((old.start, edges[0], old.value))
        if old.end > edges[-1]:
            intervals.append((edges[-1], old.end, old.value))
    series = {"cell_id": cell_id, "quantity": quantity}
    starts = covered.with_only_columns(IntervalRow.start)
    db.execute(delete(IntervalRow).filter_by(**series).where(IntervalRow.start.in_(starts)))
    rows = [{**series, "start": a, "end": b, "value": float(value)} for a, b, value in intervals]
    db.execute(insert(IntervalRow), rows)


def load_series(
    db: Session, cell_id: str, quantity: Quantity, start: datetime, end: datetime
) -> TimeSeries:
    """The span's intervals, and the one before them that could fill a gap at its start."""
    rows = db.scalars(
        select_intervals(cell_id, quantity, None, end)
        .where(IntervalRow.start >= _last_start_by(cell_id, quantity, start))
        .order_by(IntervalRow.start)
    ).all()
    return TimeSeries(
        quantity.value,
        starts=np.array([row.start for row in rows], dtype=np.int64),
        ends=np.array([row.end for row in rows], dtype=np.int64),
        values=np.array([row.value for row in rows], dtype=np.float64),
    )


def unfilled_gaps(series: TimeSeries, start: datetime, end: datetime, fill: Fill) -> list[Span]:
    """The gaps that stay after filling: nothing can fill the time before the first value."""
    gaps = series.gaps(start, end)
    if fill == "none" or not len(series.values):
        return gaps
    return [gap for gap in gaps if gap[0] < series.start]


def _last_start_by(cell_id: str, quantity: Quantity, moment: datetime) -> ScalarSelect[int]:
    # A lower bound on the key, so that a query does not walk through all earlier intervals.
    query = select(func.coalesce(func.max(IntervalRow.start), 0)).where(
        IntervalRow.cell_id == cell_id,
        IntervalRow.quantity == quantity,
        IntervalRow.start <= _seconds(moment),
    )
    return query.correlate(None).scalar_subquery()


def _seconds(moment: datetime) -> int:
    return int(moment.timestamp())
