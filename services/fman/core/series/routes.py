from datetime import UTC, datetime

from fastapi import APIRouter
from sqlalchemy import func, select

from flexoffer import InputError
from flexoffer.fields import Instant, Key, Name
from fman.core.access import MEMBERS, OPERATORS
from fman.core.cells.service import find_cell
from fman.core.quantities import LIMITS, Quantity
from fman.core.series.schemas import (
    BaseLoad,
    BaseLoadInterval,
    Interval,
    PriceInterval,
    Prices,
    StoredSeries,
    Values,
)
from fman.core.series.service import SeriesKey, erase, overwrite, select_intervals, series_key
from fman.core.series.tables import IntervalRow
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}", tags=["series"])


@router.put("/prices", status_code=204, dependencies=[OPERATORS])
def put_prices(cell_id: Key, prices: Prices, service: CurrentService) -> None:
    """Overwrite the span that these prices cover."""
    grid = prices.grid(len(prices.eur_per_mwh))
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        overwrite(db, SeriesKey(cell.id, Quantity.PRICE), grid, prices.eur_per_mwh)


@router.get("/prices", dependencies=[MEMBERS])
def list_prices(
    cell_id: Key,
    paging: Paging,
    service: CurrentService,
    start: Instant | None = None,
    end: Instant | None = None,
) -> Page[PriceInterval]:
    """The prices that overlap `start` to `end`, in time order. A gap has no item."""
    with service.database.read() as db:
        query = select_intervals(SeriesKey(find_cell(db, cell_id).id, Quantity.PRICE), start, end)
        return paging.fetch(db, query, IntervalRow.start, _price)


@router.put("/base-load", status_code=204, dependencies=[OPERATORS])
def put_base_load(cell_id: Key, load: BaseLoad, service: CurrentService) -> None:
    """Overwrite the span that this load covers."""
    grid = load.grid(len(load.kw))
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        overwrite(db, SeriesKey(cell.id, Quantity.BASE_LOAD), grid, load.kw)


@router.get("/base-load", dependencies=[OPERATORS])
def list_base_load(
    cell_id: Key,
    paging: Paging,
    service: CurrentService,
    start: Instant | None = None,
    end: Instant | None = None,
) -> Page[BaseLoadInterval]:
    """The base load that overlaps `start` to `end`, in time order. A gap has no item."""
    with service.database.read() as db:
        query = select_intervals(
            SeriesKey(find_cell(db, cell_id).id, Quantity.BASE_LOAD), start, end
        )
        return paging.fetch(db, query, IntervalRow.start, _base_load)


@router.get("/series", dependencies=[OPERATORS])
def list_stored_series(cell_id: Key, service: CurrentService) -> Page[StoredSeries]:
    """Each series that has a value, in one page."""
    row = IntervalRow
    extents = (func.min(row.start), func.max(row.end), func.count(), func.sum(row.end - row.start))
    query = select(row.location, row.quantity, *extents).group_by(row.location, row.quantity)
    with service.database.read() as db:
        found = sorted(db.execute(query.where(row.cell_id == find_cell(db, cell_id).id)).all())
    items = [
        StoredSeries(
            quantity=quantity,
            location=location or None,
            start=_instant(start),
            end=_instant(end),
            intervals=intervals,
            gap_seconds=end - start - int(covered),
        )
        for location, quantity, start, end, intervals, covered in found
    ]
    return Page(items=items, next=None)


@router.put("/series/{quantity}", status_code=204, dependencies=[OPERATORS])
def put_series(
    cell_id: Key,
    quantity: Quantity,
    body: Values,
    service: CurrentService,
    location: Name | None = None,
) -> None:
    """Overwrite the span that these values cover, for the cell or for one grid location."""
    if quantity in LIMITS and body.values.min() < 0:
        raise InputError(
            f"slice {body.values.argmin()} is negative, which no limit can be", field="values"
        )
    with service.database.write() as db:
        key = series_key(find_cell(db, cell_id, lock=True), quantity, location)
        overwrite(db, key, body.grid(len(body.values)), body.values)


@router.get("/series/{quantity}", dependencies=[OPERATORS])
def list_series(
    cell_id: Key,
    quantity: Quantity,
    paging: Paging,
    service: CurrentService,
    location: Name | None = None,
    start: Instant | None = None,
    end: Instant | None = None,
) -> Page[Interval]:
    """The values that overlap `start` to `end`, in time order. A gap has no item."""
    with service.database.read() as db:
        query = select_intervals(series_key(find_cell(db, cell_id), quantity, location), start, end)
        return paging.fetch(db, query, IntervalRow.start, _interval)


@router.delete("/series/{quantity}", status_code=204, dependencies=[OPERATORS])
def erase_series(
    cell_id: Key,
    quantity: Quantity,
    service: CurrentService,
    location: Name | None = None,
    start: Instant | None = None,
    end: Instant | None = None,
) -> None:
    """Erase the values from `start` to `end`; by default, all of them."""
    if start and end and end <= start:
        raise InputError("is not after start", field="end")
    with service.database.write() as db:
        erase(db, series_key(find_cell(db, cell_id, lock=True), quantity, location), start, end)


def _interval(row: IntervalRow) -> Interval:
    return Interval(start=_instant(row.start), end=_instant(row.end), value=row.value)


def _price(row: IntervalRow) -> PriceInterval:
    return PriceInterval(start=_instant(row.start), end=_instant(row.end), eur_per_mwh=row.value)


def _base_load(row: IntervalRow) -> BaseLoadInterval:
    return BaseLoadInterval(start=_instant(row.start), end=_instant(row.end), kw=row.value)


def _instant(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
