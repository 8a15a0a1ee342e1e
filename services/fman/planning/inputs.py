"""What a plan is made from, loaded from one snapshot of the database."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy.orm import Session

from flexoffer.series import TimeSeries
from fman.cells.schemas import CellSettings
from fman.cells.tables import CellRow
from fman.offers.commitments import Commitments, grid_around, load_commitments
from fman.series.quantities import OF_A_LOCATION, Quantity
from fman.series.service import SeriesKey, load_series

SeriesSet = Mapping[Quantity, TimeSeries]


@dataclass(frozen=True)
class PlanInputs:
    settings: CellSettings
    commitments: Commitments
    series: SeriesSet
    location_series: Mapping[str, SeriesSet]


def load_inputs(db: Session, cell: CellRow, now: datetime) -> PlanInputs:
    settings, commitments = cell.settings, load_commitments(db, cell.id, now)
    if not commitments.open:
        return PlanInputs(settings, commitments, {}, {})
    grid = grid_around(commitments.open, settings.slice_minutes)

    def load(quantities: Iterable[Quantity], location: str = "") -> SeriesSet:
        return {
            quantity: load_series(db, SeriesKey(cell.id, quantity, location), grid.start, grid.end)
            for quantity in quantities
        }

    by_location = {name: load(OF_A_LOCATION, name) for name in settings.location_limits}
    return PlanInputs(settings, commitments, load(Quantity), by_location)
