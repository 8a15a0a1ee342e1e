"""Fetch each feed when it is due, and store the result. A failure only sets its `problem`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import pairwise

import numpy as np
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from flexoffer import InputError, TimeGrid
from flexoffer.formats import NoData
from flexoffer.messages import CellWeather
from flexoffer.series import GapError, TimeSeries
from fman.core.cells.service import find_cell
from fman.core.quantities import Quantity
from fman.core.series.service import SeriesKey, overwrite
from fman.inputs.feeds.fetching import SOURCES, fetch, market_midnight, upcoming
from fman.inputs.feeds.schemas import FeedKind, SourceName
from fman.inputs.feeds.settings import FeedSettings
from fman.inputs.feeds.sources.web import Unavailable
from fman.inputs.feeds.tables import FeedRow, SourceRow
from fman.inputs.feeds.weather import as_forecast
from servicekit.jobs import Job, enqueue
from servicekit.service import Service

_QUANTITIES = {FeedKind.PRICES: Quantity.PRICE, FeedKind.CO2: Quantity.CO2}
_MINUTE, _WHILE_WAITING, _HOUR = (timedelta(minutes=minutes) for minutes in (1, 15, 60))
_FOR_CORRECTIONS = 6 * _HOUR
_PUBLISHED_BEFORE_MIDNIGHT = 11 * _HOUR
"""The auction's results come shortly before 13:00."""
_LATE_AFTER = _HOUR


@dataclass(frozen=True)
class _Fetched:
    series: TimeSeries
    forecast: CellWeather | None
    covers_until: datetime
    problem: str | None
    due_at: datetime


def queue_due_fetches(service: Service) -> None:
    """One feed of each source at a time, so that any number of cells keeps its rate limit."""
    now = service.clock.now()
    resting = select(SourceRow.source).where(SourceRow.free_at > now)
    due = select(FeedRow).where(FeedRow.due_at <= now, FeedRow.source.not_in(resting))
    with service.database.read() as db:
        longest_due = db.scalars(due.order_by(FeedRow.due_at.desc(), FeedRow.kind))
        feeds = {feed.source: feed for feed in longest_due}
    for source, feed in feeds.items():
        with service.database.write() as db:
            _rest(db, source, now + SOURCES[source].pause)
            # The job sets the real time. This one holds only if the job is lost.
            alike = update(FeedRow).filter_by(kind=feed.kind, choice_json=feed.choice_json)
            db.execute(alike.values(due_at=now + _WHILE_WAITING))
            enqueue(db, f"fetch_{feed.kind}", feed.cell_id, now)


def run_fetch(kind: FeedKind, service: Service, job: Job) -> None:
    """One call serves every cell that has made the same choice."""
    with service.database.read() as db:
        if (feed := db.get(FeedRow, (job.subject, kind))) is None:
            return
    assert isinstance(service.settings, FeedSettings)
    try:
        fetched = _fetched(service.settings, feed, service.clock.now())
    except InputError as error:
        _note_failure(service, feed, error)
        raise

    def keep(db: Session, row: FeedRow) -> None:
        if fetched.forecast:
            row.forecast = fetched.forecast.model_dump(mode="json")
        else:
            _store(db, SeriesKey(row.cell_id, _QUANTITIES[kind]), fetched.series)
        row.fetched_at, row.covers_until = service.clock.now(), fetched.covers_until
        row.problem, row.failures, row.due_at = fetched.problem, 0, fetched.due_at

    _update_alike(service, feed, keep)


FETCH_JOBS = {f"fetch_{kind}": partial(run_fetch, kind) for kind in FeedKind}


def _fetched(settings: FeedSettings, feed: FeedRow, now: datetime) -> _Fetched:
    query = upcoming(feed.kind, feed.choice, now)
    series, *sunshine = fetch(settings, query)
    if sunshine:
        forecast = as_forecast(series, sunshine[0], now)
        end = forecast.start + len(forecast.temp_c) * _HOUR
        return _Fetched(series, forecast, end, None, now + _HOUR)
    end = next((start for start, _ in series.gaps(now, query.end)), query.end)
    if feed.kind is FeedKind.CO2:
        problem = "it has no value for the present" if end <= now else None
        return _Fetched(series, None, end, problem, now + _HOUR)
    tonight = market_midnight(now, 1)
    published = tonight - _PUBLISHED_BEFORE_MIDNIGHT
    if end >= query.end:
        return _Fetched(series, None, end, None, now + _FOR_CORRECTIONS)
    if end >= tonight and now < published:
        return _Fetched(series, None, end, None, min(published, now + _FOR_CORRECTIONS))
    is_late = end < tonight or now >= published + _LATE_AFTER
    gap = GapError("price", *series.gaps(now, query.end)[0])
    problem = f"{SOURCES[feed.source].title}: has {gap}" if is_late else None
    return _Fetched(series, None, end, problem, now + _WHILE_WAITING)


def _note_failure(service: Service, feed: FeedRow, error: InputError) -> None:
    now, wait = service.clock.now(), min(_MINUTE * 2 ** min(feed.failures, 6), _HOUR)
    if isinstance(error, Unavailable):
        wait = max(wait, error.wait or wait)
        with service.database.write() as db:
            _rest(db, feed.source, now + (error.wait or _MINUTE))
    else:
        wait = _WHILE_WAITING if isinstance(error, NoData) else max(wait, _WHILE_WAITING)

    def note(_db: Session, row: FeedRow) -> None:
        row.problem, row.failures, row.due_at = str(error), row.failures + 1, now + wait

    _update_alike(service, feed, note)


def _update_alike(
    service: Service, feed: FeedRow, change: Callable[[Session, FeedRow], None]
) -> None:
    """Each feed that still has this choice, in a transaction that has locked its cell."""
    alike = select(FeedRow).filter_by(kind=feed.kind, choice_json=feed.choice_json)
    with service.database.read() as db:
        cell_ids = db.scalars(alike.with_only_columns(FeedRow.cell_id)).all()
    for cell_id in cell_ids:
        with service.database.write() as db:
            find_cell(db, cell_id, lock=True)
            if row := db.scalar(alike.filter_by(cell_id=cell_id)):
                change(db, row)


def _rest(db: Session, source: SourceName, until: datetime) -> None:
    row = db.get(SourceRow, source, with_for_update=True) or SourceRow(source=source, free_at=until)
    row.free_at = max(row.free_at, until)
    db.add(row)


def _store(db: Session, key: SeriesKey, series: TimeSeries) -> None:
    """Store each unbroken run, so that a gap in the reply leaves what the cell had there."""
    seconds = series.ends - series.starts
    breaks = (series.starts[1:] != series.ends[:-1]) | (seconds[1:] != seconds[:-1])
    for first, end in pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(seconds)]):
        start = datetime.fromtimestamp(int(series.starts[first]), UTC)
        grid = TimeGrid(start, end - first, int(seconds[first]) // 60)
        overwrite(db, key, grid, series.values[first:end])
