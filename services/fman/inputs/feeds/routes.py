from datetime import datetime

from fastapi import APIRouter
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.fields import Key
from flexoffer.messages import CellWeather
from fman.core.access import MEMBERS, OPERATORS
from fman.core.cells.service import find_cell
from fman.inputs.feeds.fetching import checked
from fman.inputs.feeds.schemas import Feed, FeedChoice, FeedKind
from fman.inputs.feeds.settings import FeedSettings
from fman.inputs.feeds.tables import FeedRow, SourceRow
from servicekit.errors import NotFound
from servicekit.paging import Page
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["feeds"])


@router.get("/feeds", dependencies=[OPERATORS])
def list_feeds(cell_id: Key, service: CurrentService) -> Page[Feed]:
    with service.database.read() as db:
        own = select(FeedRow).filter_by(cell_id=find_cell(db, cell_id).id).order_by(FeedRow.kind)
        feeds = [_view(db, row, service.clock.now()) for row in db.scalars(own).all()]
    return Page(items=feeds, next=None)


@router.put("/feeds/{kind}", dependencies=[OPERATORS])
def put_feed(cell_id: Key, kind: FeedKind, choice: FeedChoice, service: CurrentService) -> Feed:
    """Set the feed, and fetch as soon as the source's rate limit allows."""
    assert isinstance(service.settings, FeedSettings)
    choice_json = checked(service.settings, kind, choice).model_dump_json()
    with service.database.write() as db:
        key, now = (find_cell(db, cell_id, lock=True).id, kind), service.clock.now()
        row = db.get(FeedRow, key) or FeedRow(cell_id=cell_id, kind=kind)
        if row.choice_json != choice_json:
            row.source, row.choice_json, row.failures = choice.source, choice_json, 0
            row.fetched_at = row.covers_until = row.problem = row.forecast = None
        row.due_at = now
        db.add(row)
        return _view(db, row, now)


@router.get("/feeds/{kind}", dependencies=[OPERATORS])
def get_feed(cell_id: Key, kind: FeedKind, service: CurrentService) -> Feed:
    with service.database.read() as db:
        return _view(db, _find(db, find_cell(db, cell_id).id, kind), service.clock.now())


@router.delete("/feeds/{kind}", status_code=204, dependencies=[OPERATORS])
def delete_feed(cell_id: Key, kind: FeedKind, service: CurrentService) -> None:
    """Prices and CO2 values that it has fetched stay."""
    with service.database.write() as db:
        db.delete(_find(db, find_cell(db, cell_id, lock=True).id, kind))


@router.get("/weather", dependencies=[MEMBERS])
def get_weather(cell_id: Key, service: CurrentService) -> CellWeather:
    """The last good forecast."""
    with service.database.read() as db:
        forecast = _find(db, find_cell(db, cell_id).id, FeedKind.WEATHER).forecast
    if forecast is None:
        raise NotFound("the cell's weather feed has no forecast yet", code="no_forecast_yet")
    return CellWeather.model_validate(forecast)


def _find(db: Session, cell_id: str, kind: FeedKind) -> FeedRow:
    if row := db.get(FeedRow, (cell_id, kind)):
        return row
    raise NotFound(f"the cell has no feed of {kind}", code="feed_not_found")


def _view(db: Session, row: FeedRow, now: datetime) -> Feed:
    source = db.get(SourceRow, row.source)
    return Feed(
        kind=row.kind,
        **row.choice.model_dump(),
        fetched_at=row.fetched_at,
        age_seconds=int((now - row.fetched_at).total_seconds()) if row.fetched_at else None,
        covers_until=row.covers_until,
        problem=row.problem,
        next_fetch_at=max(row.due_at, source.free_at) if source else row.due_at,
    )
