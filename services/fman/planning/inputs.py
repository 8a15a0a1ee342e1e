"""Load what a plan needs beside its offers, from one snapshot of the database."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.series import TimeSeries
from fman.core.cells.schemas import CellSettings
from fman.core.cells.tables import CellRow
from fman.core.quantities import OF_A_LOCATION, Quantity
from fman.core.series.service import SeriesKey, load_series
from fman.inputs.forecasts.service import expected_base_load
from fman.planning.commitments import Commitments

SeriesSet = Mapping[Quantity, TimeSeries]


@dataclass(frozen=True)
class PlanInputs:
    settings: CellSettings
    commitments: Commitments
    series: SeriesSet
    location_series: Mapping[str, SeriesSet]


def load_inputs(db: Session, cell: CellRow, grid: TimeGrid, commitments: Commitments) -> PlanInputs:
    settings = cell.settings

    def load(quantities: Iterable[Quantity], location: str = "") -> SeriesSet:
        return {
            quantity: load_series(db, SeriesKey(cell.id, quantity, location), grid.start, grid.end)
            for quantity in quantities
        }

    by_location = {name: load(OF_A_LOCATION, name) for name in settings.location_limits}
    series = {
        **load(
            each for each in Quantity if each not in (Quantity.BASE_LOAD, Quantity.STANDARD_LOAD)
        ),
        Quantity.BASE_LOAD: expected_base_load(db, cell, grid),
    }
    return PlanInputs(settings, commitments, series, by_location)
