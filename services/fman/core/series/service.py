"""Store and load a cell's series as intervals that never overlap."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import datetime
from itertools import pairwise

import numpy as np
from sqlalchemy import ScalarSelect, Select, delete, func, insert, select
from sqlalchemy.orm import Session

from flexoffer import InputError, TimeGrid
from flexoffer.fields import Floats, Ints
from flexoffer.series import Fill, TimeSeries
from fman.core.cells.tables import CellRow
from fman.core.positions.service import reopen_positions
from fman.core.quantities import OF_A_LOCATION, SETTLED_AT, Quantity
from fman.core.series.tables import IntervalRow

Span = tuple[datetime, datetime]


@dataclass(frozen=True)
class SeriesKey:
    cell_id: str
    quantity: Quantity
    location: str = ""


def series_key(cell: CellRow, quantity: Quantity, location: str | None) -> SeriesKey:
    if location and quantity not in OF_A_LOCATION:
        raise InputError(f"a location has only {', '.join(OF_A_LOCATION)}", field="location")
    if location and location not in cell.settings.location_limits:
        raise InputError(f'"{location}" is not in the cell\'s location_limits', field="location")
    return SeriesKey(cell.id, quantity, location or "")


def select_intervals(
    key: SeriesKey, start: datetime | None, end: datetime | None
) -> Select[IntervalRow]:
    """The intervals that overlap the span."""
    query = select(IntervalRow).filter_by(**asdict(key))
    if start:
        first = _last_start_by(key, start)
        query = query.where(IntervalRow.start >= first, IntervalRow.end > _seconds(start))
    if end:
        query = query.where(IntervalRow.start < _seconds(end))
    return query


def overwrite(db: Session, key: SeriesKey, grid: TimeGrid, values: Floats) -> None:
    erase(db, key, grid.start, grid.end)
    spans = pairwise(grid.edges.tolist())
    _insert(db, key, ((*span, value) for span, value in zip(spans, values.tolist(), strict=True)))


def overlay(db: Session, key: SeriesKey, new: TimeSeries) -> None:
    """Overwrite the times that `new` has values for, and keep what lies in its gaps."""
    old = load_series(db, key, new.start, new.end).between(new.start, new.end)
    cuts = np.unique(np.concatenate([old.starts, old.ends, new.starts, new.ends]))
    in_old, in_new = (_covering(series, cuts[:-1]) for series in (old, new))
    kept = np.flatnonzero((in_old >= 0) & (in_new < 0))
    erase(db, key, new.start, new.end)
    for columns in (
        (cuts[kept], cuts[kept + 1], old.values[in_old[kept]]),
        (new.starts, new.ends, new.values),
    ):
        _insert(db, key, zip(*(column.tolist() for column in columns), strict=True))


def _covering(series: TimeSeries, seconds: Ints) -> Ints:
    """The index of the interval that holds each instant, or -1."""
    index = np.searchsorted(series.starts, seconds, side="right") - 1
    return np.where(seconds < np.append(series.ends, 0)[index], index, -1)


def erase(db: Session, key: SeriesKey, start: datetime | None, end: datetime | None) -> None:
    """Make the span a gap. An interval keeps the part that sticks out."""
    if key.quantity in SETTLED_AT:
        reopen_positions(db, key.cell_id, start, end)
    covered, kept = select_intervals(key, start, end), []
    for old in db.scalars(covered):
        if start and old.start < _seconds(start):
            kept.append((old.start, _seconds(start), old.value))
        if end and old.end > _seconds(end):
            kept.append((_seconds(end), old.end, old.value))
    starts = covered.with_only_columns(IntervalRow.start)
    db.execute(delete(IntervalRow).filter_by(**asdict(key)).where(IntervalRow.start.in_(starts)))
    _insert(db, key, kept)


def load_series(db: Session, key: SeriesKey, start: datetime, end: datetime) -> TimeSeries:
    """The span's intervals, and the one before them that could fill a gap at its start."""
    rows = db.scalars(
        select_intervals(key, None, end)
        .where(IntervalRow.start >= _last_start_by(key, start))
        .order_by(IntervalRow.start)
    ).all()
    return TimeSeries(
        f'{key.quantity.label} at "{key.location}"' if key.location else key.quantity.label,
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


def _insert(db: Session, key: SeriesKey, intervals: Iterable[tuple[int, int, float]]) -> None:
    series = asdict(key)
    if rows := [{**series, "start": a, "end": b, "value": value} for a, b, value in intervals]:
        db.execute(insert(IntervalRow), rows)


def _last_start_by(key: SeriesKey, moment: datetime) -> ScalarSelect[int]:
    # A lower bound on the key, so that a query does not walk through all earlier intervals.
    query = select(func.coalesce(func.max(IntervalRow.start), 0)).select_from(IntervalRow)
    query = query.filter_by(**asdict(key)).where(IntervalRow.start <= _seconds(moment))
    return query.correlate(None).scalar_subquery()


def _seconds(moment: datetime) -> int:
    return int(moment.timestamp())
