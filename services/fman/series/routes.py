from datetime import UTC, datetime

from fastapi import APIRouter

from flexoffer.fields import Instant, Key
from fman.access import MEMBERS, OPERATORS
from fman.cells.service import find_cell
from fman.series.schemas import BaseLoad, BaseLoadInterval, PriceInterval, Prices
from fman.series.service import overwrite, select_intervals
from fman.series.tables import IntervalRow, Quantity
from servicekit.paging import Page, Paging
from servicekit.service import Running

router = APIRouter(prefix="/cells/{cell_id}", tags=["series"])


@router.put("/prices", status_code=204, dependencies=[OPERATORS])
def put_prices(cell_id: Key, prices: Prices, service: Running) -> None:
    """Overwrite the span that these prices cover."""
    grid = prices.grid(len(prices.eur_per_mwh))
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        overwrite(db, cell.id, Quantity.PRICE, grid, prices.eur_per_mwh)


@router.get("/prices", dependencies=[MEMBERS])
def list_prices(
    cell_id: Key,
    paging: Paging,
    service: Running,
    start: Instant | None = None,
    end: Instant | None = None,
) -> Page[PriceInterval]:
    """The prices that overlap `start` to `end`, in time order. A gap has no item."""
    with service.database.read() as db:
        query = select_intervals(find_cell(db, cell_id).id, Quantity.PRICE, start, end)
        return paging.fetch(db, query, IntervalRow.start, _price)


@router.put("/base-load", status_code=204, dependencies=[OPERATORS])
def put_base_load(cell_id: Key, load: BaseLoad, service: Running) -> None:
    """Overwrite the span that this load covers."""
    grid = load.grid(len(load.kw))
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        overwrite(db, cell.id, Quantity.BASE_LOAD, grid, load.kw)


@router.get("/base-load", dependencies=[OPERATORS])
def list_base_load(
    cell_id: Key,
    paging: Paging,
    service: Running,
    start: Instant | None = None,
    end: Instant | None = None,
) -> Page[BaseLoadInterval]:
    """The base load that overlaps `start` to `end`, in time order. A gap has no item."""
    with service.database.read() as db:
        query = select_intervals(find_cell(db, cell_id).id, Quantity.BASE_LOAD, start, end)
        return paging.fetch(db, query, IntervalRow.start, _base_load)


def _price(row: IntervalRow) -> PriceInterval:
    return PriceInterval(start=_instant(row.start), end=_instant(row.end), eur_per_mwh=row.value)


def _base_load(row: IntervalRow) -> BaseLoadInterval:
    return BaseLoadInterval(start=_instant(row.start), end=_instant(row.end), kw=row.value)


def _instant(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
