"""What a plan is made from, loaded from one snapshot of the database."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.series import TimeSeries
from fman.cells.schemas import CellSettings
from fman.cells.tables import CellRow
from fman.epoch import ceil_to
from fman.nesting.promises import add_outer_offers
from fman.offers.commitments import Commitments, grid_around, load_commitments
from fman.planning.promises import Promises
from fman.series.quantities import OF_A_LOCATION, Quantity
from fman.series.service import SeriesKey, Span, load_series
from fman.trading.promises import add_trades

SeriesSet = Mapping[Quantity, TimeSeries]


@dataclass(frozen=True)
class PlanInputs:
    settings: CellSettings
    commitments: Commitments
    promises: Promises
    grid: TimeGrid | None
    """What the series cover. None if there is nothing to plan."""
    series: SeriesSet
    location_series: Mapping[str, SeriesSet]


def load_inputs(db: Session, cell: CellRow, now: datetime, span: Span | None = None) -> PlanInputs:
    """For the time of the open offers, or from the start of `span` to at least its end."""
    settings, minutes, promises = cell.settings, cell.settings.slice_minutes, Promises()
    stored = load_commitments(db, cell.id, now, since=span[0] if span else None)
    if span:
        end = max([span[1], *(each.offer.latest_end for each in stored.open)])
        grid = TimeGrid.between(span[0], ceil_to(end, minutes), minutes)
    elif stored.open:
        grid = grid_around(stored.open, minutes)
    else:
        return PlanInputs(settings, stored, promises, None, {}, {})
    add_trades(promises, db, cell.id, now)
    add_outer_offers(promises, db, cell, now)
    commitments = Commitments(
        open=[promises.located(each) for each in stored.open],
        running=[promises.located(each) for each in stored.running],
    )

    def load(quantities: Iterable[Quantity], location: str = "") -> SeriesSet:
        return {
            quantity: load_series(db, SeriesKey(cell.id, quantity, location), grid.start, grid.end)
            for quantity in quantities
        }

    by_location = {name: load(OF_A_LOCATION, name) for name in settings.location_limits}
    return PlanInputs(settings, commitments, promises, grid, load(Quantity), by_location)
